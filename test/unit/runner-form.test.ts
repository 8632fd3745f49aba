import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { parseAst } from 'rollup/parseAst'
import { expect, test } from 'vitest'
import { ModuleRunner } from '../../src/shared/runner/runner.ts'
import { toRunnerForm } from '../../src/node/syntax/runner-form.ts'

const convert = (source, wantsMap = false) => toRunnerForm(parseAst(source), source, wantsMap)

/** Runs `main`, which may import `/lib`. */
async function run(main) {
  const lib = `export let count = 0; export const step = () => ++count
    export function self() { return this }; export default 'main'; export { count as 'a b' }`
  const invoke = async ({ data }) => {
    const [url] = data.data
    const { code, deps } = convert(url === '/lib' ? lib : main)
    return { result: { code, id: url, url, file: url, imports: deps } }
  }
  const runner = new ModuleRunner({ transport: { invoke }, sourcemapInterceptor: false })
  return { ...(await runner.import('/main')) }
}

test.each([
  ['a live binding', 'import { count, step } from "/lib"; step(); export default count', 1],
  [
    'a call without `this`',
    'import { self } from "/lib"; export default typeof self()',
    'undefined',
  ],
  [
    'a call after a line with no semicolon',
    'import { step } from "/lib"; let a = 1\nstep()\nexport default a',
    1,
  ],
  ['a shorthand property', 'import { count } from "/lib"; export default { count }', { count: 0 }],
  [
    'a name that shadows an import',
    'import { count } from "/lib"; export default ((count) => count)(5)',
    5,
  ],
  ['a name in quotes', 'import { "a b" as ab } from "/lib"; export default ab', 0],
  [
    'an import below its use',
    'const early = word\nimport word from "/lib"\n;[].at()\nexport default early',
    'main',
  ],
  ['a dynamic import', 'export default (await import("/lib")).default', 'main'],
  ['import.meta', 'export default import.meta.url', 'file:///main'],
  ['a variable named Object', 'const Object = 2; export default (Object)', 2],
  ['a hashbang', '#!/usr/bin/env node\nexport default 3', 3],
])('keeps the meaning of %s', async (_, source, expected) => {
  expect((await run(source)).default).toEqual(expected)
})

test('exports patterns, re-exports and stars, of which its own names win', async () => {
  const source = `export const { a, b: [c = 3, ...d] } = { a: 1, b: [] }, count = 'own'
    export * from '/lib'; export { default as main } from '/lib'`
  const found = await run(source)
  expect(found).toMatchObject({ a: 1, c: 3, d: [], count: 'own', main: 'main', 'a b': 0 })
  expect(found).not.toHaveProperty('default')
})

test('lists the imports, and maps code to its place when asked', () => {
  const source = 'import a from "a"\nimport("b"); import("c")\nexport const d = a'
  const { code, mappings, deps, dynamicDeps } = convert(source, true)
  expect([deps, dynamicDeps, convert(source).mappings]).toEqual([['a'], ['b', 'c'], ''])
  const line = code.split('\n').findIndex((text) => text.startsWith('const d')) + 1
  const map = new TraceMap({ version: 3, sources: ['a.js'], names: [], mappings })
  expect(originalPositionFor(map, { line, column: 6 })).toMatchObject({ line: 3, column: 13 })
})
