import { AnyMap } from '@jridgewell/trace-mapping'
import { expect, test } from 'vitest'
import { DEV_MODES, describeApp, startApp } from '../support/app.ts'
import { packageFiles } from '../support/packages.ts'

const PAGE = '<link rel="icon" href="data:,"><p></p><script type="module" src="/main.js"></script>'
const ESM = { type: 'module', main: 'index.js' }
const SVG = '<svg xmlns="http://www.w3.org/2000/svg"/>'
const BANNER = `import { shim } from 'shim'\nglobalThis.fromBanner ??= shim`

const files = {
  'index.html': PAGE,
  'main.js': `import first from 'first'
    import { shim } from 'shim'
    window.seen = { ...first, isOneShim: shim === fromBanner, late: () => import('late') }`,
  'injected.js': 'export const injected = { word: "injected" }',
  'replacement.js': 'export default "replacement"',
  ...packageFiles('shim', { 'index.js': 'exports.shim = { word: "shim" }' }),
  ...packageFiles(
    'first',
    {
      'index.js': `import url from './icon.svg'
        import required from './requires.cjs'
        import text from './a.words'
        import aliased from 'absent'
        import element from './element.js'
        import './a.css'
        const named = () => {}
        export default {
          mode: import.meta.env.MODE, url, required, text, aliased, element, waited: await FLAG,
          banner: fromBanner.word, injected: typeof injected === 'object' && injected, name: named.name,
        }`,
      'element.js': 'const h = (tag) => tag, named = 1; export default <b named={named} />',
      'requires.cjs': 'module.exports = require("./icon.svg")',
      'icon.svg': SVG,
      'a.words': 'words',
      'a.css': 'p { color: rgb(1, 2, 3) }',
    },
    ESM,
  ),
  ...packageFiles('late', { 'index.js': 'export default () => [injected, fromBanner.word]' }, ESM),
}

const SPELLINGS = {
  esbuildOptions: `{
    target: 'es2016', keepNames: true, charset: 'ascii', legalComments: 'inline', treeShaking: false,
    define: { FLAG: '"flag"' }, alias: { absent: './replacement.js' }, inject: ['./injected.js'],
    banner: { js: ${JSON.stringify(BANNER)} }, footer: { js: '// end' }, jsxFactory: 'h', drop: ['debugger'],
    loader: { '.svg': 'file', '.words': 'text', '.js': 'jsx', '.css': 'css' },
    conditions: ['worker'], outfile: 'out.js',
  }`,
  rolldownOptions: `{
    transform: { target: 'es2019', define: { FLAG: '"flag"' }, jsx: { runtime: 'classic', pragma: 'h' }, inject: {} },
    resolve: { alias: { absent: './replacement.js' }, mainFields: ['main'] },
    output: { keepNames: true },
    moduleTypes: { '.svg': 'asset', '.words': 'text', '.js': 'jsx' },
    plugins: [[{ name: 'banner', banner: ${JSON.stringify(BANNER)} }], { name: 'ending', footer: () => '' }],
  }`,
}
const WARNINGS = {
  esbuildOptions: ['esbuildOptions.conditions is not', 'esbuildOptions.outfile is not'],
  rolldownOptions: ['transform.inject is not', 'resolve.mainFields is not', 'the footer hook'],
}

for (const [spelling, options] of Object.entries(SPELLINGS)) {
  const config = {
    'vite.config.js': `export default { optimizeDeps: { ${spelling}: ${options} } }`,
  }
  describeApp(spelling, { files: { ...files, ...config }, modes: DEV_MODES }, (app) => {
    const run = (code) => app.page.evaluate(code)

    test('reach a package', async () => {
      await expect
        .poll(async () => app.errors[0] ?? (await run('window.seen')))
        .toMatchObject({
          mode: 'development',
          text: 'words',
          aliased: 'replacement',
          element: 'b',
          waited: 'flag',
          banner: 'shim',
          isOneShim: true,
          name: 'named',
        })
      expect(await app.style('p', 'color')).toBe('rgb(1, 2, 3)')
    })

    test('give a file a URL that serves it', async () => {
      const { url, required } = await run('seen')
      expect(required).toBe(url)
      const text = await (await fetch(new URL(url, app.url))).text()
      expect(text.replaceAll("'", '"')).toBe(SVG)
    })

    test.runIf(spelling === 'esbuildOptions')('inject one instance into every bundle', async () => {
      const late = 'seen.late().then((m) => m.default()).then(([a, b]) => [a === seen.injected, b])'
      expect(await run(late)).toEqual([true, 'shim'])
    })

    test('that have no effect say so', () => {
      for (const warning of WARNINGS[spelling]) expect(app.output()).toContain(warning)
    })
  })
}

describeApp(
  'a plugin that makes chunks import packages, as one that injects globals does',
  {
    modes: DEV_MODES,
    files: {
      'vite.config.js': `export default { plugins: [{
        name: 'inject', enforce: 'post',
        transform: (code, id) => id.includes('/deps/') && code.includes('OLD')
          ? 'import { old as OLD } from "old"; import NEW from "new";' + code : null,
      }] }`,
      'index.html': PAGE,
      'main.js': `import seen from 'user'; window.seen = seen`,
      ...packageFiles('old', { 'index.js': 'exports.old = {}' }),
      ...packageFiles('new', { 'index.js': 'import { old } from "old"; export default { old }' }),
      ...packageFiles('user', {
        'index.js': 'module.exports = [OLD === require("old").old, NEW.old === OLD]',
      }),
    },
  },
  (app) => {
    test('gives them the instances that they hold themselves', async () => {
      const seen = async () => app.errors[0] ?? (await app.page.evaluate('window.seen'))
      await expect.poll(seen).toEqual([true, true])
    })
  },
)

test('a bundle’s map leads through a package’s own maps, to no file that the guard refuses', async () => {
  const prebuilt = (name, source, more = {}) => ({
    [`${name}.js`]: `console.log('${name}')\n//# sourceMappingURL=${name}.js.map\n`,
    [`${name}.js.map`]: { version: 3, sources: [source], names: [], mappings: 'AAAA', ...more },
  })
  const app = await startApp({
    files: {
      'index.html': PAGE,
      'main.js': 'import "mapped"',
      '.env': 'TOKEN=hidden',
      'private.js': 'const token = "hidden"',
      ...packageFiles('mapped', {
        'index.js': ['env', 'app', 'bare', 'whole']
          .map((name) => `import './${name}.js'`)
          .join(';'),
        ...prebuilt('env', '../../.env'),
        ...prebuilt('app', '../../private.js'),
        ...prebuilt('bare', 'src/bare.ts'),
        ...prebuilt('whole', 'src/whole.ts', { sourcesContent: ['from the map'] }),
        'src/bare.ts': 'from the disk',
      }),
    },
  })
  await expect.poll(() => app.logs).toContain('whole')
  const chunk = app.requests.find((url) => url.includes('?chunk='))
  const [, reference] = /sourceMappingURL=(\S+)\s*$/.exec(await (await fetch(chunk)).text())
  const url = new URL(reference, chunk).href
  const text = await (await fetch(url)).text()
  expect(text).not.toContain('hidden')
  const { resolvedSources, sourcesContent } = new AnyMap(text, url)
  const contentOf = (file) =>
    sourcesContent[resolvedSources.indexOf(`${app.url}node_modules/mapped/${file}`)]
  expect(['src/bare.ts', 'src/whole.ts', 'env.js'].map(contentOf)).toEqual([
    'from the disk',
    'from the map',
    expect.stringContaining("console.log('env')"),
  ])
})

test('pre-bundling goes on when esbuild’s process is killed, in a run or between two', async () => {
  const app = await startApp({
    files: {
      'vite.config.js': `import { subscribe } from 'node:diagnostics_channel'
        const children = []
        subscribe('child_process', (message) => children.push(message.process))
        const kill = () => children.findLast(({ spawnfile }) => /esbuild/.test(spawnfile)).kill('SIGKILL')
        let isFirst = true
        const killer = { name: 'killer', setup: (build) => build.onLoad({ filter: /one.index/ }, () => {
          if (isFirst) console.log('killed', kill())
          isFirst = false
        }) }
        export default {
          optimizeDeps: { esbuildOptions: { plugins: [killer] } },
          plugins: [{ name: 'kill', transform: (_, id) => void (id.endsWith('late.js') && console.log('killed', kill())) }],
        }`,
      'index.html': PAGE,
      'main.js': 'import one from "one"; document.title = one',
      'late.js': 'export { default } from "two"',
      ...packageFiles('one', { 'index.js': 'export default "one"' }),
      ...packageFiles('two', { 'index.js': 'export default "two"' }),
    },
  })
  await expect.poll(() => app.page.title()).toBe('one')
  expect(await app.page.evaluate('import("/late.js").then((m) => m.default)')).toBe('two')
  expect(app.output()).toContain('killed true')
})

test('a barrel of components is traced, unless a plugin may change it or a member reaches a cycle', async () => {
  const names = Array.from({ length: 30 }, (_, at) => `Icon${at}`)
  const library = (name, script) =>
    packageFiles(
      name,
      {
        'index.js': names
          .map((each) => `export { default as ${each} } from './${each}.svelte'`)
          .join('\n'),
        ...Object.fromEntries(
          names.map((each) => [`${each}.svelte`, `<script>${script}</script>`]),
        ),
      },
      { ...ESM, sideEffects: false },
    )
  const app = await startApp({
    files: {
      'index.html': PAGE,
      'main.js': `import { Icon1 } from 'plain'; import { Icon2 } from 'cyclic'; import { Icon3 } from 'patched'
        window.seen = [Icon1, Icon2, Icon3]`,
      'vite.config.js': `const compile = (code, id) => {
          const name = id.split('/').slice(-2).join('/')
          console.log('compiles', name)
          return code.replace(/<.?script>/g, '') + ';export default ' + JSON.stringify(name)
        }
        const patch = (code) => code.replace('./Icon3', './Icon4')
        export default { optimizeDeps: { extensions: ['.svelte'], rolldownOptions: { plugins: [
          { name: 'compile', transform: { filter: { id: /svelte$/ }, handler: compile } },
          { name: 'patch', transform: { filter: { id: /patched.index/ }, handler: patch } },
        ] } } }`,
      ...library('plain', ''),
      ...library('cyclic', 'import "./index.js"'),
      ...library('patched', ''),
    },
  })
  await expect
    .poll(() => app.page.evaluate('window.seen'))
    .toEqual(['plain/Icon1.svelte', 'cyclic/Icon2.svelte', 'patched/Icon4.svelte'])
  const countOf = (name) => app.output().split(`compiles ${name}/`).length - 1
  await expect.poll(() => ['plain', 'cyclic', 'patched'].map(countOf)).toEqual([1, 30, 29])
})
