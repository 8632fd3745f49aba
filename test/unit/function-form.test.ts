import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { describe, expect, test } from 'vitest'
import { functionFormMap } from '../../src/node/syntax/function-form/map.ts'
import { toFunctionForm } from '../../src/node/syntax/function-form/convert.ts'
import { quickRecord, toRecord } from '../../src/node/syntax/function-form/record.ts'
import { createEvaluator, linkAndEvaluate } from '../../src/client/pack/evaluator/evaluate.ts'
import { namespaceOf } from '../../src/client/pack/evaluator/exports.ts'
import { SourceModule } from '../../src/client/pack/evaluator/module.ts'
import { HAS_TOP_LEVEL_AWAIT } from '../../src/shared/module-record.ts'
import { brokenSource, fuzzSeeds, STATEMENTS } from '../support/broken-source.ts'
import { seededRandom } from '../support/random-graph.ts'

/** Runs the first of the sources, and gives its namespace. */
async function run(sources, live = [...Array(100).keys()]) {
  const modules = new Map()
  const host = { resolve: (name) => modules.get(name), createMeta: ({ url }) => ({ url }) }
  for (const [name, source] of Object.entries(sources)) {
    const { shape, code } = await toFunctionForm(source, name, live)
    const body = new Function(`'use strict'; return ${code}`)()
    modules.set(name, new SourceModule(name, [...shape, body], host))
  }
  const [root] = modules.values()
  await linkAndEvaluate(createEvaluator(), root)
  return namespaceOf(root)
}

describe('function form', () => {
  test('reads imports and exports through comments, directives and odd names', async () => {
    const main = `#!/usr/bin/env node
      'use client'
      /*! legal */
      /* a */ import /* b */ first /* c */, /* d */ * as all from /* e */ "it's\\x01é" // f
      import { /* g */ 'x "y"' as xy, /* "z" */ __proto__ as proto } from "it's\\x01é"
      /** const __vite_ssr_import_9__ = await __vite_ssr_import__("nothing"); */
      export { /* h */ xy as "\\n", proto, /* i */ first }
      /* j */ export /* k */ * /* l */ from /* m */ 'star'
      export /* n */ const /* o */ é = all.default, Object = import.meta.url`
    const namespace = await run({
      main,
      "it's\x01é": `const a = 1, b = 2; export { a as 'x "y"', b as __proto__ }; export default 3`,
      star: 'export const starred = 4',
    })
    expect({ ...namespace }).toEqual({
      '\n': 1,
      proto: 2,
      first: 3,
      é: 3,
      starred: 4,
      Object: 'main',
    })
  })

  test('hoists an anonymous default function, and only a declaration', async () => {
    const main = 'import early from "main"; export const name = early.name;'
    const hoisted = await run({
      main: `${main} export default /* a */ async function /* b */ * () {}`,
    })
    expect(hoisted.name).toBe('default')
    const text = 'const text = "export default function () {}";'
    await expect(
      run({ main: `${main} ${text} export default (function () {}.bind())` }),
    ).rejects.toThrow(ReferenceError)
  })

  test.each([
    ['await 1', true],
    ['{ await (1) }', true],
    ['for await (const a of []);', true],
    ['class A { [await 1]() {} }', true],
    ['async function f() { await 1 }', false],
    ['const f = async () => await 1, text = "await 1" // await', false],
    ['using a = null; async () => await 1', false],
    ['f("a", "b" + await 1)', true],
    ['f("a", "await")', false],
    ['`\n"a" ${await 1} "`', true],
    ['typeof arguments; ({}).await', false],
  ])('finds top-level await in %s: %s', async (source, isAsync) => {
    const { shape } = await toFunctionForm(source, 'a.js')
    expect(Boolean(shape[2] & HAS_TOP_LEVEL_AWAIT)).toBe(isAsync)
  })

  test('a syntax error names its place, also after wide characters', async () => {
    await expect(toFunctionForm('"日本語"\nlet a; let a', '/a.js')).rejects.toMatchObject({
      code: 'PARSE_ERROR',
      loc: { file: '/a.js', line: 2, column: 11 },
    })
  })

  test('its source map leads back past the header and the edits', async () => {
    const source =
      'import a, * as b from "a"\n\nexport default function () { first }\n  a`x${second}`'
    const { code, edits } = await toFunctionForm(source, '/a.js')
    const map = new TraceMap(functionFormMap(edits, { code: source, map: null }, '/a.js'))
    const placeOf = (text, word) => {
      const lines = text.slice(0, text.indexOf(word)).split('\n')
      return { line: lines.length, column: lines.at(-1).length }
    }
    for (const word of ['first', 'second']) {
      expect(originalPositionFor(map, placeOf(code, word))).toMatchObject(placeOf(source, word))
    }
  })
})

describe('a chain of 10,000 imports', () => {
  const chain = (link, last) => ({
    ...Object.fromEntries(Array.from({ length: 10_000 }, (_, at) => [at, link(`"${at + 1}"`)])),
    10_000: last,
  })

  test('links and runs, below top-level await too', async () => {
    const link = (next) => `import { depth as below } from ${next}; export const depth = below + 1`
    expect((await run(chain(link, 'export const depth = await 0'), [])).depth).toBe(10_000)
  })

  test('passes re-exports on', async () => {
    const link = (next) => `export * from ${next}; export { default } from ${next}`
    const namespace = await run(chain(link, 'export const end = 1; export default 2'))
    expect({ ...namespace }).toEqual({ end: 1, default: 2 })
  })

  test('passes a rejection on', async () => {
    const sources = chain((next) => `import ${next}`, 'await 0; throw new Error("deep")')
    await expect(run(sources)).rejects.toThrow('deep')
  })
})

test('the record that the parser process makes is the one that the server would', async () => {
  let made = 0
  for (const seed of fuzzSeeds(1000)) {
    const source = brokenSource(seededRandom(seed), STATEMENTS, { joints: ['\n', ';\n', ';'] })
    const quick = quickRecord(source)
    if (!quick) continue
    made++
    expect(quick, source).toEqual(toRecord(await toFunctionForm(source, 'a.js')))
  }
  expect(made).toBeGreaterThan(100)
})
