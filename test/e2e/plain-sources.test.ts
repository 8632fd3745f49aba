import { describe, expect, test } from 'vitest'
import { buildable } from '../support/build.ts'
import { packageFiles } from '../support/packages.ts'

const tsconfig = (options) => JSON.stringify({ compilerOptions: options })
const runtime = (name) =>
  packageFiles(name, {
    'jsx-runtime.js': `export const jsx = (tag) => '${name} ' + tag`,
    'index.js': `export const createElement = (tag) => 'classic ' + tag`,
  })

const SOURCES = {
  'src/view.tsx': 'export const view: unknown = <p />',
  'src/icon.jsx': 'export const icon = <i />',
  'src/kinds.ts': 'interface Kind { a: 3 }\nexport const kind: Kind["a"] = 3',
  'src/keeps.ts': `import { unused } from './effect.js'\nexport const keeps = <number>1`,
  'src/enum.ts': 'enum Size { Large }\nexport const size = Size.Large',
  'src/mode.ts': 'export const mode = (import.meta as any).env.MODE',
  'src/defined.ts': 'export const defined = (settings as any).level',
  'src/fields.ts': `class Box { size?: number }\nexport const fields = Object.keys(new Box())`,
  'src/classic.tsx': `import * as React from 'react'\nexport const classic = <b />`,
  'src/lazy.ts': 'export const lazy = (name: string) => import(`./pages/${name}.js`)',
  'src/other/widget.tsx': 'export const widget = <u />',
}
const FILES = {
  ...SOURCES,
  ...runtime('react'),
  ...runtime('other'),
  'tsconfig.json': tsconfig({ verbatimModuleSyntax: true }),
  'src/other/tsconfig.json': tsconfig({ jsxImportSource: 'other' }),
  'src/effect.js': 'globalThis.effect = true\nexport const unused = 1',
  'src/pages/home.js': 'export default "home"',
  'main.js': Object.keys(SOURCES)
    .map((file) => `export * from './${file}'`)
    .join('\n'),
}

function setUp(files = FILES) {
  const project = buildable({ bundler: 'rolldown', files })
  return async (...plugins) => {
    const compiledByHook = []
    const notesCompiles = {
      name: 'notes-compiles',
      configResolved({ plugins: all }) {
        const compiler = all.find(({ name }) => name === 'vite:esbuild')
        const { transform } = compiler
        compiler.applyToEnvironment = ((apply) => (environment) => {
          const applied = apply(environment)
          applied.transform.handler = function (code, id, options) {
            compiledByHook.push(id.slice(id.lastIndexOf('/src/') + 1))
            return transform.call(this, code, id, options)
          }
          return applied
        })(compiler.applyToEnvironment)
      },
    }
    const rollupOptions = {
      input: project.pathOf('main.js'),
      preserveEntrySignatures: 'strict',
      output: { entryFileNames: 'main.mjs' },
    }
    await project.build({
      plugins: [notesCompiles, ...plugins],
      define: { 'settings.level': '7' },
      build: { minify: false, modulePreload: false, rollupOptions },
    })
    const plain = Object.keys(SOURCES).filter((file) => !compiledByHook.includes(file))
    return { plain, built: project.built() }
  }
}

describe('Rolldown compiles the sources that no hook would see', () => {
  test('and the result is that of the hook', async () => {
    const build = setUp()
    const direct = await build()
    const hooked = await build({ name: 'sees-all', transform() {} })

    expect(direct.plain).toEqual(['src/view.tsx', 'src/icon.jsx', 'src/kinds.ts', 'src/keeps.ts'])
    expect(hooked.plain).toEqual([])
    expect(direct.built).toEqual(hooked.built)
    for (const text of ['"production"', 'defined = 7', 'classic ', 'other ', 'effect = true'])
      expect(direct.built['main.mjs']).toContain(text)
  })

  test('a hook whose filter may match gets JavaScript, also one that `options` adds', async () => {
    const seen = []
    const watcher = (name, filter) => ({
      name,
      transform: { filter, handler: (code) => void seen.push(code) },
    })
    const late = watcher('late', { id: /kinds\.ts$/ })
    const { plain } = await setUp()(watcher('by-code', { id: /view/, code: 'jsx-runtime' }), {
      name: 'adds-one',
      options: (options) => ({ ...options, plugins: [...options.plugins, late] }),
    })

    expect(plain).toEqual(['src/icon.jsx', 'src/keeps.ts'])
    expect(seen).toHaveLength(2)
    expect(seen.join()).not.toMatch(/<p \/>|interface /)
  })

  test("a plugin that reads a module's code gets JavaScript", async () => {
    const codes = []
    const { plain } = await setUp()({
      name: 'reads-code',
      async buildEnd() {
        const id = [...this.getModuleIds()].find((each) => each.endsWith('view.tsx'))
        codes.push(this.getModuleInfo(id).code)
      },
      async resolveId(source, importer) {
        if (source !== './src/icon.jsx') return
        codes.push((await this.load(await this.resolve(source, importer))).code)
      },
      enforce: 'pre',
    })

    expect(plain).toEqual(expect.arrayContaining(['src/view.tsx', 'src/icon.jsx']))
    expect(codes).toEqual([
      expect.stringContaining('_jsx("i", {})'),
      expect.stringContaining('_jsx("p", {})'),
    ])
  })

  test('a syntax error has its file and line', async () => {
    const build = setUp({ ...FILES, 'src/view.tsx': 'type A = 1\nexport const view: = <p />' })

    await expect(build()).rejects.toMatchObject({
      loc: { file: expect.stringMatching(/src\/view\.tsx$/), line: 2 },
    })
  })
})
