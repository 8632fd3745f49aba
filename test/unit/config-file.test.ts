import fs from 'node:fs'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { loadConfigFromFile } from '../../src/node/config/load-file.ts'
import { searchForWorkspaceRoot } from '../../src/node/config/workspace-root.ts'
import { CAN_LINK, createProject } from '../support/project.ts'

const LINKED = CAN_LINK ? 'linked' : 'node_modules/linked'

function projectWith(files) {
  const project = createProject({ files, folder: 'c# [my%20app]' })
  onTestFinished(project.dispose)
  const load = () => loadConfigFromFile({ command: 'serve', mode: 'm' }, undefined, project.root)
  return { ...project, load }
}

const COMMONJS = { 'package.json': {} }
const PACKAGES = {
  'node_modules/dual/package.json': { exports: { import: './i.mjs', require: './r.cjs' } },
  'node_modules/dual/i.mjs': 'export default "import"',
  'node_modules/dual/r.cjs': 'module.exports = "require"',
  'node_modules/esm/package.json': { type: 'module', exports: { import: './index.js' } },
  'node_modules/esm/index.js': 'export default await "esm"',
  'node_modules/old/package.json': { version: '1.0.0' },
  'node_modules/old/index.js':
    'Object.assign(exports, { __esModule: true, default: "inner", hidden: "found" })',
  'node_modules/old/part.js': 'module.exports = "part"',
}

test.each([
  ['js', 'export default { base: "/m" }'],
  ['mjs', '#!/usr/bin/env node\nexport default await Promise.resolve({ base: "/m" })'],
  [
    'ts',
    'enum E { A = "/" }\nexport default async ({ mode }: { mode: string }) => ({ base: E.A + mode })',
  ],
  [
    'mts',
    'import type { X } from "absent"\nimport { Y } from "absent"\nexport default Promise.resolve({ base: "/m" } as X & Y)',
  ],
  ['cjs', 'with ({ base: "/m" }) module.exports = { base }'],
  ['cjs', 'module.exports = async () => ({ base: (await import("node:path")).posix.sep + "m" })'],
  ['cjs', 'exports.__esModule = true; exports.default = { base: "/m" }'],
  ['cts', 'import path = require("node:path")\nexport = { base: path.posix.sep + "m" }'],
  [
    'ts',
    'const keep = (value: unknown) => value\n@keep\nclass A { static base = "/m" }\nexport default { base: A.base }',
  ],
  ['js', Buffer.from('\uFEFFimport "node:fs"\r\nexport default { base: "/m" }', 'utf16le')],
])('loads a .%s config (%#)', async (extension, source) => {
  const name = `vite.config.${extension}`
  const { load, pathOf } = projectWith({ [name]: source })
  expect(await load()).toEqual({
    path: pathOf(name),
    config: { base: '/m' },
    dependencies: [pathOf(name)],
  })
})

test('each file knows its own place, is listed, and is read again after an edit', async () => {
  const project = projectWith({
    'package.json': { type: 'module', imports: { '#own': './own.ts' } },
    'vite.config.ts': `
      import { place, fromCycle } from './tools'
      import data, { n } from './data.json' with { type: 'json' }
      import legacy from './legacy.cjs'
      import own from '#own'
      const __dirname = 'declared'
      export default async () => ({
        place, __dirname, url: import.meta.url, data, n, legacy, own, cycle: fromCycle(),
        late: (await import('./late.js')).default,
      })`,
    'tools/index.ts': 'export * from "./place.js"\nexport const name = "index"',
    'tools/place.ts': `import { name } from '.'
      export const place: string[] = [__dirname, __filename, import.meta.dirname]
      export const fromCycle = () => name`,
    'data.json': '\uFEFF{ "n": 1 }',
    'legacy.cjs': 'module.exports = require("./typed").value',
    'typed.ts': 'import { sep } from "node:path/posix"\nexport const value: string = sep + "typed"',
    'own.ts': 'export default "own"',
    'late.ts': 'export default "late"',
  })
  const listing = () => fs.readdirSync(project.root, { recursive: true }).sort()
  const before = [listing(), fs.statSync(project.root).mtimeMs]
  const { config, dependencies } = await project.load()
  expect([listing(), fs.statSync(project.root).mtimeMs]).toEqual(before)
  expect(config).toEqual({
    place: ['tools', 'tools/place.ts', 'tools'].map((file) => path.join(project.root, file)),
    __dirname: 'declared',
    url: pathToFileURL(project.pathOf('vite.config.ts')).href,
    data: { n: 1 },
    n: 1,
    legacy: '/typed',
    own: 'own',
    cycle: 'index',
    late: 'late',
  })
  const sources = listing().filter((file) => file.includes('.') && file !== 'package.json')
  expect(dependencies.toSorted()).toEqual(sources.map(project.pathOf))

  project.edit('typed.ts', '"typed"', '"edited"')
  project.edit('data.json', '1', '2')
  expect((await project.load()).config).toMatchObject({ legacy: '/edited', n: 2 })
})

test.each([
  ['an ES module', {}, { dual: 'import', old: { default: 'inner' } }],
  ['CommonJS', COMMONJS, { dual: 'require', old: 'inner' }],
])('packages load as Node would load them for %s', async (_, manifest, expected) => {
  const { load, pathOf } = projectWith({
    ...manifest,
    ...PACKAGES,
    [`${LINKED}/package.json`]: { type: 'module', exports: './index.ts' },
    [`${LINKED}/index.ts`]: 'enum E { A = "linked" }\nexport default E.A',
    'node_modules/linked': { link: '../linked' },
    'vite.config.js': `
      import dual from 'dual'; import esm from 'esm'; import old, { hidden } from 'old'
      import part from 'old/part'; import { version } from 'old/package.json'; import linked from 'linked'
      export default { dual, esm, old, hidden, part, version, linked }`,
  })
  const { config, dependencies } = await load()
  expect(config).toMatchObject({
    ...expected,
    esm: 'esm',
    hidden: 'found',
    part: 'part',
    version: '1.0.0',
    linked: 'linked',
  })
  expect(dependencies).toEqual(['vite.config.js', `${LINKED}/index.ts`].map(pathOf))
})

test('imports that run side by side both wait for the file that they share', async () => {
  const { load } = projectWith({
    'vite.config.js': `const [a, b] = await Promise.all([import('./a.js'), import('./b.js')])
      export default { values: [a.default, b.default] }`,
    'a.js': 'import slow from "./slow.js"\nexport default slow',
    'b.js': 'import slow from "./slow.js"\nexport default slow',
    'slow.js': 'export default await new Promise((resolve) => setImmediate(resolve, 1))',
  })
  expect((await load()).config.values).toEqual([1, 1])
})

const TYPES = 'interface Gone {\n  a: 1\n}\n\n'

test.each([
  [
    'a syntax error',
    { 'vite.config.ts': `${TYPES}const é = "漢字"; const = 1` },
    'vite.config.ts:5:22',
    'Unexpected',
  ],
  [
    'a syntax error in CommonJS',
    { 'vite.config.cjs': '\nmodule.exports = {,}' },
    'vite.config.cjs:2:18',
    'Unexpected',
  ],
  [
    'a throw',
    { 'vite.config.ts': `${TYPES}export default { a: nope }` },
    'vite.config.ts:5:20',
    'nope is not defined',
  ],
  [
    'a throw in the function',
    { 'vite.config.ts': `${TYPES}export default () => {\n  JSON.parse("{")\n}` },
    'vite.config.ts:6:7',
    'JSON',
  ],
  [
    'a throw in an import',
    { 'vite.config.js': 'import "./a"', 'a.ts': `${TYPES}throw new Error("no")` },
    'a.ts:5:6',
    ': no',
  ],
  [
    'a missing package',
    { 'vite.config.js': '\nimport "@no/such/sub"' },
    'vite.config.js:2:7',
    'npm install -D @no/such',
  ],
  [
    'a missing required package',
    { 'vite.config.cjs': '\nrequire("no-such")' },
    'vite.config.cjs:2:8',
    'npm install -D no-such',
  ],
  [
    'a missing file',
    { 'vite.config.js': '\nimport "./gone"' },
    'vite.config.js:2:7',
    '"./gone" was not found',
  ],
  [
    'a missing export',
    { 'vite.config.js': '\nimport { no } from "node:fs"' },
    'vite.config.js:2:19',
    'no export named "no"',
  ],
  [
    'broken JSON',
    { 'vite.config.js': 'import "./a.json"', 'a.json': '{\n,}' },
    'a.json:2:0',
    'not valid JSON',
  ],
])('%s is reported at its place', async (_, files, place, message) => {
  const { load, pathOf } = projectWith(files)
  const error = await load().catch((thrown) => thrown)
  expect(error.message).toContain(message)
  expect(`${error.loc.file}:${error.loc.line}:${error.loc.column}`).toBe(pathOf(place))
  expect(error.frame).toContain('^')
})

test("a config can catch an optional package's absence by its code", async () => {
  const { load } = projectWith({
    'vite.config.cjs': `module.exports = async () => {
      const codes = [await import('no-such').catch((error) => error.code)]
      try { require('no-such') } catch (error) { codes.push(error.code) }
      return { codes }
    }`,
  })
  expect((await load()).config.codes).toEqual(['ERR_MODULE_NOT_FOUND', 'MODULE_NOT_FOUND'])
})

test('no config is null, but a named one must exist and give an object', async () => {
  const project = projectWith({})
  expect(await project.load()).toBeNull()
  await expect(loadConfigFromFile({}, project.pathOf('gone.js'))).rejects.toThrow('does not exist')
  project.write('vite.config.js', 'export const config = {}')
  await expect(project.load()).rejects.toThrow('must be an object')
})

test.each([
  [{ 'package.json': { workspaces: ['*'] } }, ''],
  [{ 'pnpm-workspace.yaml': '' }, ''],
  [{ 'package.json': '{ broken' }, '/app'],
])('the workspace root with %j', (files, expected) => {
  const { root, pathOf } = projectWith({
    ...files,
    'app/package.json': {},
    'app/web/index.html': '',
  })
  expect(searchForWorkspaceRoot(pathOf('app/web'))).toBe(root + expected)
})

test('packages run in their order among the own files', async () => {
  const log = (name) => `(globalThis.configOrder ??= []).push('${name}')`
  const packageOf = (name, code) => ({
    [`node_modules/${name}/package.json`]: { type: 'module', exports: './index.js' },
    [`node_modules/${name}/index.js`]: code,
  })
  onTestFinished(() => void delete globalThis.configOrder)
  const { load } = projectWith({
    'package.json': { type: 'module' },
    ...packageOf('slow', `import './deep.js'; ${log('slow')}`),
    'node_modules/slow/deep.js': log('deep'),
    ...packageOf('quick', log('quick')),
    ...packageOf('late', log('late')),
    ...packageOf('last', log('last')),
    'own.js': log('own'),
    'vite.config.js': `import 'slow'; import 'node:path'; import 'quick'; import './own.js'
      import 'late'; import 'last'; export default { order: globalThis.configOrder }`,
  })
  expect((await load()).config.order).toEqual(['deep', 'slow', 'quick', 'own', 'late', 'last'])
})
