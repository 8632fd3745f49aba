import { AnyMap, originalPositionFor, sourceContentFor } from '@jridgewell/trace-mapping'
import { transformSync } from 'esbuild'
import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'

const sourceOf = (name) => `type Gone = 1\n\n\nconsole.log('${name}' as string)\n`

function prebuilt(name, change = (map) => map, isInline = false) {
  const options = { loader: 'ts', sourcemap: true, sourcefile: `../../src/${name}.ts` }
  const { code, map } = transformSync(sourceOf(name), options)
  const json = JSON.stringify(change(JSON.parse(map)))
  const url = isInline ? `data:application/json;base64,${btoa(json)}` : `maps/${name}.js.map`
  return {
    [`lib/${name}.js`]: `${code}//# sourceMappingURL=${url}\n`,
    [`lib/maps/${name}.js.map`]: json,
    [`src/${name}.ts`]: sourceOf(name),
  }
}

const NAMES = [
  'linked',
  'inline',
  'bare',
  'sectioned',
  'prying',
  'broken',
  'absent',
  'escaped',
  'url',
  'remote',
  'listed',
]
const PLUGINS = ['loaded', 'transformed', 'parts', 'rooted']
const files = {
  'index.html': '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>',
  'main.js': [...NAMES, ...PLUGINS].map((name) => `import './lib/${name}.js'`).join('\n'),
  '.env': 'TOKEN=hidden',
  ...prebuilt('linked'),
  ...prebuilt('inline', (map) => ({ ...map, sources: ['../src/inline.ts'] }), true),
  ...prebuilt('bare', (map) => ({
    ...map,
    sourceRoot: '../../src',
    sources: ['bare.ts'],
    sourcesContent: undefined,
  })),
  ...prebuilt('sectioned', (map) => ({
    version: 3,
    sections: [{ offset: { line: 0, column: 0 }, map }],
  })),
  ...prebuilt('prying', (map) => ({ ...map, sources: ['../../.env'], sourcesContent: [] })),
  ...prebuilt('broken', () => ({ sources: 1 })),
  ...prebuilt('escaped', (map) => ({
    ...map,
    sources: ['../../src/a%20b.ts'],
    sourcesContent: [],
  })),
  'src/a b.ts': sourceOf('escaped'),
  ...prebuilt('url', (map) => ({ ...map, sources: ['webpack://lib/src/url.ts'] })),
  ...prebuilt('remote', (map) => ({
    ...map,
    sources: ['https://myapp.test/remote.ts'],
    sourcesContent: [],
  })),
  ...prebuilt('listed', (map) => ({ ...map, x_google_ignoreList: [0] })),
  ...Object.fromEntries(
    PLUGINS.flatMap((name) =>
      Object.entries(prebuilt(name, (map) => ({ ...map, sources: [`../src/${name}.ts`] }), true)),
    ),
  ),
  'vite.config.js': `import fs from 'node:fs'
    const read = (id) => fs.readFileSync(id, 'utf8')
    const codeOf = (id) => read(id).replace(/\\/\\/#.*/, '')
    const mapOf = (id) => JSON.parse(read(id.replace('/lib/', '/lib/maps/') + '.map'))
    export default { plugins: [{
      name: 'brings-maps',
      load(id) {
        if (id.endsWith('loaded.js')) return read(id)
        if (id.endsWith('transformed.js')) return ''
        if (id.endsWith('parts.js') && this.environment.mode === 'dev')
          return { code: codeOf(id), map: { version: 3, sections: [{ offset: { line: 0, column: 0 }, map: mapOf(id) }] } }
        if (id.endsWith('rooted.js'))
          return { code: codeOf(id), map: { ...mapOf(id), sourceRoot: '../src', sources: ['rooted.ts'], sourcesContent: undefined } }
      },
      transform: (_, id) => (id.endsWith('transformed.js') ? read(id) : null),
    }] }`,
  'lib/absent.js': `console.log('absent')\n//# sourceMappingURL=absent.js.map`,
}

describeApp('prebuilt files', { files, config: { build: { sourcemap: true } } }, (app) => {
  /** What DevTools show for the place at which the page logs this text. */
  async function shownFor(text) {
    await expect.poll(() => app.logs).toContain(text)
    const session = await app.page.context().newCDPSession(app.page)
    const scripts = []
    session.on('Debugger.scriptParsed', (script) => scripts.push(script))
    await session.send('Debugger.enable')
    for (const { scriptId, url, sourceMapURL } of scripts.filter((each) => each.sourceMapURL)) {
      const { scriptSource } = await session.send('Debugger.getScriptSource', { scriptId })
      const at = scriptSource.search(new RegExp(`console\\.log\\(["'\`]${text}`))
      if (at < 0) continue
      const lines = scriptSource.slice(0, at).split('\n')
      const mapUrl = new URL(sourceMapURL, url).href
      const json = await (await fetch(mapUrl)).json()
      const map = new AnyMap(json, mapUrl)
      const place = { line: lines.length, column: lines.at(-1).length }
      const { source, line } = originalPositionFor(map, place)
      const path = source.replace(app.url, '/')
      const index = map.resolvedSources.indexOf(source)
      // VS Code starts from the script, and takes an absolute path for one on disk.
      if (source.startsWith(app.url)) {
        expect(json.sources[index]).not.toMatch(/^\//)
        expect(new URL(json.sources[index], url).href).toBe(new URL(source).href)
      }
      const isIgnored = json.x_google_ignoreList?.includes(index) || undefined
      return { path, line, content: sourceContentFor(map, source), isIgnored }
    }
  }

  test.each(['linked', 'inline', 'bare', 'sectioned'])('%s map: the original', async (name) => {
    expect(await shownFor(name)).toEqual({
      path: `/src/${name}.ts`,
      line: 4,
      content: sourceOf(name),
    })
  })

  test.runIf(app.isDev).each(PLUGINS)("a plugin's map (%s): the original", async (name) => {
    expect(await shownFor(name)).toEqual({
      path: `/src/${name}.ts`,
      line: 4,
      content: sourceOf(name),
    })
  })

  test('an escaped source is found on disk', async () => {
    expect(await shownFor('escaped')).toMatchObject({ line: 4, content: sourceOf('escaped') })
  })

  test.runIf(app.isDev)('a source that is a URL stays one', async () => {
    expect((await shownFor('url')).path).toBe('webpack://lib/src/url.ts')
    expect((await shownFor('remote')).path).toBe('https://myapp.test/remote.ts')
  })

  test.runIf(app.isDev)('an ignore list is kept, under the name that Firefox reads', async () => {
    expect((await shownFor('listed')).isIgnored).toBe(true)
  })

  test.each(['prying', 'broken', 'absent'])('%s map: the file itself', async (name) => {
    expect(await shownFor(name)).toMatchObject({ path: `/lib/${name}.js`, line: 1 })
  })
})
