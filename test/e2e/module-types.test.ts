import { describe, expect, test } from 'vitest'
import { startApp } from '../support/app.ts'

const plugins = `
const seen = {}
const note = (when) => (code, id, { moduleType }) => {
  const name = /\\/src\\/(.+)/.exec(id)?.[1]
  if (name) seen[when + ' ' + name] = moduleType
}
const VIRTUAL = {
  typed: ['tsx', '/** @jsxRuntime classic */ /** @jsx h */ const h = (tag: string) => tag; export default <p />'],
  data: ['json', '{ "a": 1 }'],
  words: ['text', 'say "hi"'],
}
export default {
  plugins: [
    { name: 'early', enforce: 'pre', transform: note('early') },
    { name: 'late', enforce: 'post', transform: note('late') },
    {
      name: 'typescript-only',
      enforce: 'pre',
      transform: {
        filter: { moduleType: ['ts'], code: 'FILTERED' },
        handler(code, id, { ast, magicString }) {
          const kinds = [ast, this.parse('let a: number', { lang: 'ts' })].map(({ body }) => body[0].type)
          return { code: magicString.replace('FILTERED', kinds.join()) }
        },
      },
    },
    {
      name: 'virtual',
      resolveId: (id) => (id.startsWith('virtual:') ? '\\0' + id : id === '/rooted/entry.js' ? id : null),
      async load(id) {
        if (id === '/rooted/entry.js') return 'export { default } from "small"'
        if (id === '\\0virtual:seen') {
          for (const name of ['a.ts', 'b.js', 'c.json', 'd.css'])
            await this.load(await this.resolve('/src/' + name))
          return 'export default ' + JSON.stringify(seen)
        }
        const [moduleType, code] = VIRTUAL[id.slice('\\0virtual:'.length)] ?? []
        return code && { code, moduleType }
      },
    },
    {
      name: 'filter-from-options',
      options() {
        late.filter = { id: /b\\.js/ }
      },
      transform: late,
    },
  ],
}`
const files = {
  'node_modules/small/package.json': { name: 'small', type: 'module', main: 'index.js' },
  'node_modules/small/index.js': 'export default "small"',
  'vite.config.js': `const late = { filter: { id: /^$/ }, handler: (code) => code.replace('OPTIONS', 'set') }${plugins}`,
  'index.html': '<link rel="icon" href="data:,"><script type="module" src="/src/main.js"></script>',
  'src/a.ts': 'type Text = string\nexport default "FILTERED" as Text',
  'src/b.js': 'export default "FILTERED OPTIONS"',
  'src/c.json': '{}',
  'src/d.css': 'p { color: red }',
  'src/main.js': `import a from './a.ts'
    import b from './b.js'
    import typed from 'virtual:typed'
    import data from 'virtual:data'
    import words from 'virtual:words'
    import seen from 'virtual:seen'
    import rooted from '/rooted/entry.js'
    window.found = { a, b, typed, data, words, rooted, seen }`,
}

describe.each([
  ['native', undefined],
  ['packed', undefined],
  ['build', 'rollup'],
  ['build', 'rolldown'],
])('module types (%s, %s)', (mode, bundler) => {
  test('hooks read them, filter by them and declare them', async () => {
    const app = await startApp({ mode, files, config: { build: { bundler } } })
    await expect
      .poll(() => app.page.evaluate('window.found'))
      .toMatchObject({
        a: 'TSTypeAliasDeclaration,VariableDeclaration',
        b: 'FILTERED set',
        typed: 'p',
        data: { a: 1 },
        words: 'say "hi"',
        rooted: 'small',
        seen: {
          'early a.ts': 'ts',
          'early b.js': 'js',
          'early c.json': 'json',
          'early d.css': 'css',
          'late a.ts': 'js',
          'late c.json': 'js',
          'late d.css': 'js',
        },
      })
    expect(app.errors).toEqual([])
  })
})
