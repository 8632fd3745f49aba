import { expect, onTestFinished, test } from 'vitest'
import { createTsconfigs } from '../../src/node/resolver/tsconfig.ts'
import { createProject } from '../support/project.ts'

function setUp(files) {
  const project = createProject({ files, folder: 'app [test]' })
  onTestFinished(project.dispose)
  const tsconfigs = createTsconfigs()
  const optionsOf = (file) => tsconfigs.forFile(project.pathOf(file))?.compilerOptions
  return { ...project, tsconfigs, optionsOf }
}

test('extends takes paths, packages and lists, and later ones win', () => {
  const { optionsOf, root, tsconfigs } = setUp({
    'tsconfig.json': {
      extends: ['plain', 'field', 'exported/strict', './config/base'],
      compilerOptions: { jsx: null, baseUrl: undefined },
    },
    'config/base.json': {
      compilerOptions: { last: 'base', paths: { '@/*': ['../src/*', '${configDir}/lib/*'] } },
    },
    'node_modules/plain/tsconfig.json': {
      compilerOptions: { plain: true, last: 'plain', jsx: 'react' },
    },
    'node_modules/field/package.json': { tsconfig: 'own.json' },
    'node_modules/field/own.json': { compilerOptions: { field: true } },
    'node_modules/exported/package.json': { exports: { './strict': './configs/a.json' } },
    'node_modules/exported/configs/a.json': { compilerOptions: { exported: true } },
  })
  expect(optionsOf('src/a.ts')).toEqual({
    plain: true,
    field: true,
    exported: true,
    last: 'base',
    paths: expect.anything(),
  })
  expect(tsconfigs.forFile(`${root}/a.ts`).targetsOf('@/b')).toEqual([
    `${root}/src/b`,
    `${root}/lib/b`,
  ])
  expect(optionsOf('node_modules/other/a.ts')).toBeUndefined()
})

const TEXT = '{\r\n  // é\r\n  "compilerOptions": { "jsxFactory": "é", },\r\n}'
test.each([
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${TEXT}`)],
  ['UTF-16LE', Buffer.from(`\uFEFF${TEXT}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\uFEFF${TEXT}`, 'utf16le').swap16()],
])('reads %s, also when it is extended', (_name, bytes) => {
  const { optionsOf } = setUp({
    'tsconfig.json': bytes,
    'a/tsconfig.json': { extends: '../tsconfig.json' },
  })
  expect([optionsOf('a.ts'), optionsOf('a/a.ts')]).toEqual([
    { jsxFactory: 'é' },
    { jsxFactory: 'é' },
  ])
})

test('references lead to the project that lists a file', () => {
  const named = (name, rest) => ({ compilerOptions: { name }, ...rest })
  const { optionsOf } = setUp({
    'tsconfig.json': named('top', {
      files: [],
      references: [{ path: 'app.json' }, { path: 'gone' }],
    }),
    'app.json': named('app', {
      include: ['src/**/*.vue', 'src/*.ts'],
      exclude: ['**/*.test.ts'],
      references: [{ path: '.' }, { path: './test.json' }],
    }),
    'test.json': named('test', { files: ['src/a.test.ts'] }),
  })
  const names = ['src/x/A.vue', 'src/a.ts', 'src/a.test.ts', 'src/x/a.ts'].map(
    (file) => optionsOf(file)?.name,
  )
  expect(names).toEqual(['app', 'app', 'test', undefined])
})

test.each([
  [
    {},
    ['src/a.ts', 'src/A.vue'],
    ['.storybook/a.ts', 'src/.a.ts', 'src/a.jsx', 'node_modules/p/a.ts'],
  ],
  [{ compilerOptions: { checkJs: true } }, ['src/a.jsx'], []],
  [{ compilerOptions: { outDir: 'out' } }, ['outer/a.ts'], ['out/a.ts']],
  [
    { compilerOptions: { outDir: 'out' }, exclude: ['**/x*'] },
    ['out/a.ts'],
    ['.a/x/a.ts', 'b/xy/a.ts'],
  ],
  [{ files: ['a.ts'], exclude: ['a.ts'] }, ['a.ts'], ['b.ts']],
  [
    { include: ['src/*', '.book/**/?.ts'] },
    ['src/a.ts', '.book/a.ts', '.book/b/c.ts'],
    ['src/b/a.ts', '.book/ab.ts'],
  ],
])('%j governs only the files that it lists', (tsconfig, listed, others) => {
  const { optionsOf } = setUp({ 'tsconfig.json': tsconfig, 'node_modules/p/tsconfig.json': '[' })
  expect([...listed, ...others].filter(optionsOf)).toEqual(listed)
})

test('a file that the nearest tsconfig leaves out follows the next, but keeps its paths', () => {
  const { optionsOf, tsconfigs, pathOf } = setUp({
    'tsconfig.json': { compilerOptions: { name: 'top' }, include: ['a/tests'] },
    'a/tsconfig.json': { compilerOptions: { name: 'near' }, include: ['src'] },
  })
  const names = ['a/src/a.ts', 'a/tests/a.ts', 'a/a.ts'].map((file) => optionsOf(file)?.name)
  expect(names).toEqual(['near', 'top', undefined])
  expect(tsconfigs.forImporter(pathOf('a/a.css')).compilerOptions.name).toBe('near')
})

test("extends follows a package's exports first, with TypeScript's conditions", () => {
  const exports = {
    '.': { types: './a.json', default: './index.js' },
    './tsconfig.json': './b.json',
  }
  const { optionsOf } = setUp({
    'tsconfig.json': { extends: ['p', 'p/tsconfig.json'] },
    'node_modules/p/package.json': { exports },
    'node_modules/p/a.json': { compilerOptions: { a: true } },
    'node_modules/p/b.json': { compilerOptions: { b: true } },
    'node_modules/p/tsconfig.json': { compilerOptions: { ownBuild: true } },
  })
  expect(optionsOf('a.ts')).toEqual({ a: true, b: true })
})

test('knows which files its answers rest on', () => {
  const { tsconfigs, optionsOf, pathOf, write } = setUp({
    'tsconfig.json': { extends: './base.json' },
    'base.json': '',
  })
  expect(optionsOf('src/a.ts')).toEqual({})
  const files = ['base.json', 'src/tsconfig.json', 'other/tsconfig.json', 'package.json']
  expect(files.map((file) => tsconfigs.dependsOn(pathOf(file)))).toEqual([true, true, false, false])
  write('base.json', { compilerOptions: { strict: true } })
  tsconfigs.clear()
  expect(optionsOf('src/a.ts')).toMatchObject({ strict: true })
})

function chainOf(length, times = 1) {
  const name = (index) => (index ? `./${index}.json` : 'tsconfig.json')
  const link = (index) =>
    index < length
      ? { extends: Array(times).fill(name(index + 1)) }
      : { compilerOptions: { end: true } }
  return Object.fromEntries(
    Array.from({ length: length + 1 }, (_, index) => [name(index), link(index)]),
  )
}

test('a chain of extends may have 100 steps', () => {
  expect(setUp(chainOf(100)).optionsOf('a.ts')).toEqual({ end: true })
  expect(() => setUp(chainOf(101)).optionsOf('a.ts')).toThrow('limit of 100')
  expect(() => setUp(chainOf(50, 2)).optionsOf('a.ts')).toThrow('limit of 100')
})

test.each([
  [{ extends: './tsconfig.json' }, 'Circularity'],
  [{ extends: '@scope/absent' }, 'Install the package'],
  [{ extends: './absent' }, 'Correct the path'],
  ['[]', 'must hold a JSON object'],
])('explains %j', (content, message) => {
  expect(() => setUp({ 'tsconfig.json': content }).optionsOf('a.ts')).toThrow(message)
})
