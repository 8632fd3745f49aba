/** What sources may do under Vite 8. */
import { describe, expect, test } from 'vitest'
import { describeApp, DEV_MODES, startApp } from '../support/app.ts'
import { packageFiles } from '../support/packages.ts'

const page = '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>'

const text = (name) => [name.length, ...Buffer.from(name)]
const section = (id, ...items) => [id, items.flat().length + 1, items.length, ...items.flat()]
const wasm = (...sections) =>
  Buffer.from([0, ...Buffer.from('asm'), 1, 0, 0, 0, ...sections.flat()])
const [TYPES, IMPORTS, FUNCTIONS, GLOBALS, EXPORTS, CODE] = [1, 2, 3, 6, 7, 10]
const [I32, EXTERNREF, FUNCTION, GLOBAL] = [0x7f, 0x6f, 0, 3]
const body = (...code) => [code.length + 2, 0, ...code, 0x0b]
const [I32_CONST, GLOBAL_GET, CALL] = [0x41, 0x23, 0x10]

const files = {
  'package.json': {
    type: 'module',
    imports: { '#parts/*': './parts/*', '#scripts/*.js': './parts/*.js' },
  },
  'index.html': page,
  'parts/a.js': 'export default "a"',
  'parts/b.js': 'export default "b"',
  'globals.wasm': wasm(
    section(GLOBALS, [I32, 0, I32_CONST, 42, 0x0b], [I32, 1, I32_CONST, 7, 0x0b]),
    section(EXPORTS, [...text('answer'), GLOBAL, 0], [...text('count'), GLOBAL, 1]),
  ),
  'reader.wasm': wasm(
    section(TYPES, [0x60, 0, 1, I32]),
    section(IMPORTS, [...text('./globals.wasm'), ...text('count'), GLOBAL, I32, 1]),
    section(FUNCTIONS, [0]),
    section(EXPORTS, [...text('read'), FUNCTION, 0]),
    section(CODE, body(GLOBAL_GET, 0)),
  ),
  'strings.wasm': wasm(
    section(TYPES, [0x60, 1, EXTERNREF, 1, I32], [0x60, 0, 1, I32]),
    section(
      IMPORTS,
      [...text('wasm:js-string'), ...text('length'), FUNCTION, 0],
      [...text('wasm:js/string-constants'), ...text('hello'), GLOBAL, EXTERNREF, 0],
    ),
    section(FUNCTIONS, [1]),
    section(EXPORTS, [...text('size'), FUNCTION, 1]),
    section(CODE, body(GLOBAL_GET, 0, CALL, 0)),
  ),
  ...packageFiles('globbing', {
    'index.js': `export default [import.meta.glob('./words/*.js', { eager: true, import: 'default' }),
      await import.meta.glob('./words/*.txt', { query: '?raw', import: 'default' })['./words/b.txt']()]`,
    'words/a.js': 'export default "a"',
    'words/b.txt': 'b',
  }),
  'from.css': '@from;',
  'postcss.config.js': `export default { plugins: [{ postcssPlugin: 'from', AtRule: {
    from: (rule, { result }) => rule.replaceWith('a{content:"' + result.opts.from.split(/[\\\\/]/).pop() + '"}'),
  } }] }`,
  'main.js': `import { answer } from './globals.wasm'
    import { read } from './reader.wasm'
    import { size } from './strings.wasm'
    import from from './from.css?inline&mine=1'
    import packaged from 'globbing'
    const globs = [
      import.meta.glob('#parts/*.js', { eager: true, import: 'default' }),
      import.meta.glob('#scripts/*.js', { eager: true, import: 'default' }),
      import.meta.glob(['#parts/**', '!#parts/b.js'], { eager: true, import: 'default' }),
    ]
    window.found = { wasm: [answer, read(), size()], from, globs, packaged }`,
}

describeApp('sources', { files }, (app) => {
  const found = (name) => expect.poll(() => app.page.evaluate(`window.found?.${name}`))

  test("WebAssembly exports its globals' values, and has the built-ins for strings", async () => {
    await found('wasm').toEqual([42, 7, 5])
  })

  test('a glob may start with a # import', async () => {
    const both = { '/parts/a.js': 'a', '/parts/b.js': 'b' }
    await found('globs').toEqual([both, both, { '/parts/a.js': 'a' }])
  })

  test("a package's glob starts from its own folder", async () => {
    await found('packaged').toEqual([{ './words/a.js': 'a' }, 'b'])
  })

  test("PostCSS's `from` has the query", async () => {
    await found('from').toContain('from.css?inline&mine=1')
  })
})

describe.each(DEV_MODES)('in %s dev', (mode) => {
  test('a sheet follows the folder that a PostCSS plugin names', async () => {
    const app = await startApp({
      mode,
      files: {
        'index.html': page,
        'main.js': 'import "./main.css"',
        'main.css': '@parts;',
        'parts (all)/a.css': 'body { margin: 1px }',
        'postcss.config.js': `import fs from 'node:fs'
          export default { plugins: [{ postcssPlugin: 'parts', AtRule: { parts(rule, { result }) {
            const dir = './parts (all)'
            result.messages.push({ type: 'dir-dependency', dir, glob: '*.css', parent: result.opts.from })
            rule.replaceWith(fs.readdirSync(dir).sort().map((name) => fs.readFileSync(dir + '/' + name, 'utf8')).join(''))
          } } }] }`,
      },
    })
    const margin = () =>
      expect.poll(() => app.page.evaluate(() => getComputedStyle(document.body).margin))
    await app.connected()
    await margin().toBe('1px')
    app.edit('parts (all)/a.css', '1px', '2px')
    await margin().toBe('2px')
    app.write('parts (all)/b.css', 'body { margin: 3px }')
    await margin().toBe('3px')
    app.remove('parts (all)/b.css')
    await margin().toBe('2px')
    expect(app.loads).toBe(1)
  })

  test('`hot.data` starts empty after a prune', async () => {
    const accept = '\nimport.meta.hot.accept()'
    const app = await startApp({
      mode,
      files: {
        'index.html': page,
        'main.js': `import './part.js'${accept}`,
        'part.js': `const { data } = import.meta.hot
          document.title = 'run ' + (data.runs = (data.runs ?? 0) + 1)
          import.meta.hot.prune(() => (document.title = 'pruned'))`,
      },
    })
    const title = () => expect.poll(() => app.page.title())
    await app.connected()
    app.write('main.js', accept)
    await title().toBe('pruned')
    app.write('main.js', `import './part.js'${accept}`)
    await title().toBe('run 1')
  })
})
