import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { afterAll, describe, expect, test } from 'vitest'
import { positionAt } from '../../src/node/base/code-frame.ts'
import { scriptPlugin } from '../../src/node/plugins/script/index.ts'
import { reactRefreshWrapperPlugin } from '../../src/node/plugins/script/refresh-wrapper.ts'
import { transformWithEsbuild } from '../../src/node/plugins/script/transform-with-esbuild.ts'
import { transformWithOxc } from '../../src/node/plugins/script/transform-with-oxc.ts'
import { mapOfEdits } from '../../src/node/syntax/text-edits.ts'
import { createProject } from '../support/project.ts'

const { root, pathOf, dispose } = createProject({
  files: {
    'tsconfig.json': { exclude: ['unlisted'] },
    'old/tsconfig.json': {
      compilerOptions: { experimentalDecorators: true, allowJs: true, jsxImportSource: 'preact' },
    },
    'preact/tsconfig.json': {
      compilerOptions: { jsx: 'preserve', jsxImportSource: 'preact', verbatimModuleSyntax: true },
    },
    'nest/tsconfig.json': {
      compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true },
    },
  },
})
afterAll(dispose)

async function compile(file, code, options = {}, ssr = false) {
  const plugin = scriptPlugin({ root, command: 'serve', oxc: {}, esbuild: {}, ...options })
  return plugin.transform.call({}, code, pathOf(file), { ssr })
}

function lineOf({ code, map }, text) {
  return originalPositionFor(new TraceMap({ ...map }), positionAt(code, code.indexOf(text))).line
}

const JSX = 'export const App = () => <a />'
const REFRESH = {
  oxc: {
    jsx: { refresh: true },
    jsxRefreshInclude: /\.(?:[jt]sx?|mdx)$/,
    jsxRefreshExclude: /skip/,
  },
}

describe('the built-in transform', () => {
  test.each([
    ['a.jsx', JSX, {}, 'react/jsx-dev-runtime'],
    ['a.jsx', JSX, { isProduction: true }, 'react/jsx-runtime'],
    ['a.jsx', `import React from 'react'\n${JSX}`, {}, 'React.createElement("a"'],
    ['a.jsx', `/** @jsx h */\n${JSX}`, {}, 'h("a"'],
    ['preact/a.tsx', JSX, {}, 'preact/jsx-dev-runtime'],
    ['preact/a.tsx', JSX, { oxc: { jsx: { importSource: undefined } } }, '"preact/jsx-dev'],
    [
      'preact/a.tsx',
      JSX,
      { esbuild: { jsxImportSource: 'solid', jsxDev: false } },
      'solid/jsx-runtime',
    ],
    [
      'a.tsx',
      JSX,
      { esbuild: { jsxFactory: 'm', jsxInject: 'import m from "m"' } },
      /^import m[^]*m\("a", null\)/,
    ],
    ['a.tsx', JSX, { esbuild: { jsx: 'preserve' } }, '<a />'],
    ['a.tsx', JSX, { oxc: { jsx: 'preserve' } }, '<a />'],
    ['a.js', JSX, { esbuild: { loader: 'jsx', include: /\.js$/, exclude: [] } }, '_jsxDEV("a"'],
    ['a.vue?vue&lang.ts', 'let a: 1', {}, 'let a;'],
    ['a.mts?v=1.5', 'let a: 1', {}, 'let a;'],
    ['a.ts', 'export class A { a = 1 }', {}, 'this.a = 1'],
    [
      'a.ts',
      'export class A { a = 1 }',
      { esbuild: { tsconfigRaw: '{"compilerOptions":{"target":"ESNext"}}' } },
      /\sa = 1/,
    ],
    [
      'a.ts',
      'console.log(1); debugger; go()',
      { esbuild: { drop: ['console', 'debugger'] } },
      /^go\(\);\s*$/,
    ],
    ['a.ts', 'a ??= 1', { oxc: { target: 'es2020' } }, 'a ?? (a = 1)'],
    ['a.ts', 'export async function f() { await 1 }', { oxc: { target: 'es2016' } }, '__async'],
    [
      'nest/a.ts',
      'export class A { @d a: string; async f() {} }',
      { oxc: { target: 'es2016' } },
      /__async[^]*"design:type", String/,
    ],
  ])('%s: %s with %j', async (file, code, options, expected) => {
    const result = await compile(file, code, options)
    expect(result.code).toMatch(expected)
    expect(result.code).not.toContain('@oxc-project')
  })

  test.each([
    ['a.js', {}],
    ['a.js', REFRESH],
    ['a.ts', { esbuild: false }],
    ['a.ts', { oxc: false }],
    ['a.tsx', { esbuild: { include: /\.ts$/ } }],
    ['a.ts', { oxc: { exclude: /a\.ts/ } }],
  ])('leaves %s alone with %j', async (file, options) => {
    expect(await compile(file, 'export const App = () => 1', options)).toBeUndefined()
  })

  test('React Refresh is for browser modules with JSX that pass its filter', async () => {
    const refreshes = async (file, code, ssr) =>
      (await compile(file, code, REFRESH, ssr)).code.includes('$RefreshReg$(')
    const compiled = 'import { jsx } from "react/jsx-runtime"\nexport const App = () => jsx("a")'
    expect(await refreshes('a.tsx', JSX)).toBe(true)
    expect(await refreshes('a.mdx', compiled)).toBe(true)
    expect(await refreshes('a.tsx', `@d class A {}\n${JSX}`)).toBe(true)
    expect(await refreshes('a.tsx', JSX, true)).toBe(false)
    expect(await refreshes('skip.tsx', JSX)).toBe(false)
    expect(await refreshes('a.ts', 'export const App = () => 1')).toBe(false)
  })

  test.each([
    ['oxc', '', { oxc: { jsxInject: 'import "a"\nimport "b"' } }],
    ['inlined helpers', '@d class A {}', { oxc: { decorator: { legacy: true } } }],
    ['esbuild, then oxc', '@d class A {}', REFRESH],
  ])('the map leads to the source through %s', async (_name, first, options) => {
    const result = await compile('a.tsx', `${first}\ntype T = 1\n\n${JSX}\nmarker()`, options)
    expect(lineOf(result, 'marker')).toBe(5)
    expect(result.map.sources).toEqual([pathOf('a.tsx')])
  })

  test.each(['', '@d class A {}'])(
    'an error has its place in characters, after %j',
    async (first) => {
      const failure = compile('a.ts', `${first}\r\nconst é = "😀" + ;`)
      await expect(failure).rejects.toMatchObject({
        loc: { file: pathOf('a.ts'), line: 2, column: 17 },
      })
    },
  )
})

describe.each([
  ['transformWithOxc', transformWithOxc, { lang: 'ts', jsxRefreshInclude: /x/ }],
  ['transformWithEsbuild', transformWithEsbuild, { loader: 'ts' }],
])('%s', (_name, transform, options) => {
  test('reads the tsconfig, passes over plugin-only keys and chains a map', async () => {
    const file = pathOf('preact/App.vue')
    const script = 'import { kept } from "a"\nmarker(1 as number)'
    const inMap = mapOfEdits(`<script>\n\n${script}`, [{ start: 0, end: 10, text: '' }], file)
    const result = await transform(
      script,
      file,
      { ...options, include: /x/, jsxInject: 'no' },
      inMap,
    )
    expect(result.code).toBe('import { kept } from "a";\nmarker(1);\n')
    expect(lineOf(result, 'marker')).toBe(4)
    expect(JSON.parse(JSON.stringify(result.map)).sourcesContent[0]).toContain('<script>')
  })

  test('takes the language from the name, and has a map unless told not to', async () => {
    const result = await transform('\nmarker(<b>1)', pathOf('a.ts'))
    expect(lineOf(result, 'marker(1)')).toBe(2)
    expect((await transform('a', 'a.ts', { sourcemap: false })).map?.mappings ?? '').toBe('')
  })
})

test('transformWithEsbuild compiles JSX under any name', async () => {
  const { code } = await transformWithEsbuild(JSX, pathOf('a.svg?react'), { loader: 'jsx' })
  expect(code).toContain('React.createElement("a"')
})

test('the refresh wrapper only appends, to included modules with JSX', () => {
  const { load, transform } = reactRefreshWrapperPlugin({
    cwd: root,
    include: 'src/**',
    reactRefreshHost: 'http://localhost:1',
  })
  const code = 'export class A extends Component {}'
  const result = transform.handler(code, pathOf('src/"a".tsx'))
  expect(result.code.startsWith(code)).toBe(true)
  expect(load.handler()).toContain('"http://localhost:1/@react-refresh"')
  expect(result.code).toContain(JSON.stringify(pathOf('src/"a".tsx')))
  expect(transform.handler(code, pathOf('src/a.ts'))).toBeUndefined()
  expect(transform.handler(code, pathOf('lib/a.tsx'))).toBeUndefined()
  expect(transform.handler(result.code, pathOf('src/a.tsx'))).toBeUndefined()
})

const NAMES = 'const d = (_, key) => { log(key.name ?? key) };'
/** What each logs is what it logs once tsc has compiled it. */
test.each([
  ['unlisted/a.ts', 'class A { x }; log(Object.keys(new A()))', [['x']]],
  ['a.ts', 'class A { x }; log(Object.keys(new A()))', [[]]],
  [
    'a.ts',
    'declare const enum E { A = 1, B }; log(E.B, "declare const enum E")',
    [2, 'declare const enum E'],
  ],
  ['a.ts', 'export declare const enum E { A = "a" }; namespace N { log(E.A) }', ['a']],
  ['a.ts', 'namespace Ü { export const a = 1 }; namespace Ü { log(a) }', [1]],
  ['a.ts', 'namespace /* c */ N { export const a = 1 }; namespace /* c */ N { log(a) }', [1]],
  ['a.ts', `${NAMES} class A { /** Its count. */@d x = 1 }`, ['x']],
  ['a.ts', `${NAMES} const A = class<T> { @ d x = 1 }`, ['x']],
  ['a.ts', 'class A { accessor 1 = 2 }; log(new A()[1])', [2]],
  ['old/a.ts', `${NAMES} abstract class A { @d abstract x: 1 }`, ['x']],
  ['old/a.ts', `${NAMES} class A { @d static s = 1; @d m() {} }`, ['m', 's']],
])('%s runs %s', async (file, source, expected) => {
  const { code, map } = await compile(file, source)
  const logged = []
  new Function('log', code.replace(/^export /gm, ''))((...values) => logged.push(...values))
  expect(logged).toEqual(expected)
  expect(map.sourcesContent).toEqual([source])
})

test('a .jsx file follows its tsconfig only with allowJs', async () => {
  expect((await compile('old/a.jsx', JSX)).code).toContain('"preact/jsx')
  expect((await compile('preact/a.jsx', JSX)).code).toContain('"react/jsx')
})
