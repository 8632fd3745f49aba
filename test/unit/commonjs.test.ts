import { describe, expect, test } from 'vitest'
import { shapeOf } from '../../src/node/syntax/commonjs-detection.ts'
import { interopImport, interopNamespace } from '../../src/node/syntax/commonjs-interop.ts'
import { runNode } from '../support/process.ts'

describe('the interop rule', () => {
  const plain = Object.assign(() => {}, { a: 1 })
  const flagged = { __esModule: true, a: 1 }

  test.each([
    ['a plain function', plain, plain],
    ['__esModule with a default', { __esModule: true, default: 2 }, 2],
    ['__esModule without a default', flagged, flagged],
    ['a default without __esModule', { default: 2 }, { default: 2 }],
    ['null', null, null],
  ])('gives the default of %s', (_, exports, expected) => {
    const code = `${interopImport('import value from "x"', 'm')} return value`
    expect(new Function('m', code)(exports)).toEqual(expected)
    expect(interopNamespace(exports).default).toEqual(expected)
  })

  test('a namespace follows later assignments, and spreads no string or array', () => {
    const exports = { count: 1 }
    const namespace = interopNamespace(exports)
    exports.count++
    expect(namespace.count).toBe(2)
    expect(Object.keys(interopNamespace('ab'))).toEqual(['default'])
    expect(Object.keys(interopNamespace([1]))).toEqual(['default'])
  })

  test('every form of statement becomes declarations that Node accepts', async () => {
    const statements = [
      'import from, * as all from "x"',
      "import {\n  a, // one, two\n  /* } */ 'b-c' as as, default as d, from as f, } from './x.js' with { type: 'js' }",
      'import{größe}from"x"',
      'import "x"',
      'export { a as "x y", default, default as again } from "x"',
      'export * as everything from "x"',
      'export * from "x"',
    ]
    const lines = statements.map((statement, index) => interopImport(statement, `m${index}`))
    expect(lines.join('')).not.toContain('\n')
    const code = `const m = { __esModule: true, default: 0, a: 1, 'b-c': 2, from: 3, größe: 4 }
      const [m0, m1, m2, m3, m4, m5] = Array(6).fill(m); ${lines.join('')}
      export const locals = [from, all.a, a, as, d, f, größe]`
    const script = `const m = await import(${JSON.stringify(`data:text/javascript,${encodeURIComponent(code)}`)})
      console.log(JSON.stringify({ ...m, everything: m.everything.from }))`
    const { output } = await runNode(['--input-type=module', '-e', script], {})
    expect(JSON.parse(output)).toEqual({
      locals: [0, 1, 1, 2, 0, 3, 4],
      'x y': 1,
      default: 0,
      again: 0,
      everything: 3,
    })
  })
})

test.each([
  ['module.exports = 1', 'commonjs'],
  ['Object.defineProperty(exports, "a", { value: 1 })', 'commonjs'],
  [
    '!function(g, f) { "object" == typeof exports ? f(exports) : f(g.x = {}) }(this, () => {})',
    'commonjs',
  ],
  ['require("./polyfill")', 'commonjs'],
  ['const text = "export default 1"; exports.text = text; import("./lazy.js")', 'commonjs'],
  ['import a from "a"; module.exports = a', 'commonjs'],
  ['import "a" // once module.exports = a', 'module'],
  ['export const a = typeof module === "object" && module.exports', 'module'],
  ['\uFEFFexport default 1', 'module'],
  ['window.ready = true', 'script'],
])('%s is recognised as %s', async (code, format) => {
  expect((await shapeOf(code)).format).toBe(format)
})
