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

const NAMES = ['linked', 'inline', 'bare', 'sectioned', 'prying', 'broken', 'absent']
const files = {
  'index.html': '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>',
  'main.js': NAMES.map((name) => `import './lib/${name}.js'`).join('\n'),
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
      const map = new AnyMap(await (await fetch(mapUrl)).json(), mapUrl)
      const place = { line: lines.length, column: lines.at(-1).length }
      const { source, line } = originalPositionFor(map, place)
      return { path: new URL(source).pathname, line, content: sourceContentFor(map, source) }
    }
  }

  test.each(['linked', 'inline', 'bare', 'sectioned'])('%s map: the original', async (name) => {
    expect(await shownFor(name)).toEqual({
      path: `/src/${name}.ts`,
      line: 4,
      content: sourceOf(name),
    })
  })

  test.each(['prying', 'broken', 'absent'])('%s map: the file itself', async (name) => {
    expect(await shownFor(name)).toMatchObject({ path: `/lib/${name}.js`, line: 1 })
  })
})
