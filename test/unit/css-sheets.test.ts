import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { postOrder } from '../../src/node/base/traverse.ts'
import {
  cutIntoRuns,
  findReversal,
  mergeOrders,
} from '../../src/node/plugins/css/bundle/sequences.ts'
import { exportsCode } from '../../src/node/plugins/css/module-code.ts'
import { joinSheets } from '../../src/node/syntax/css-sheets.ts'

describe('joining sheets', () => {
  test.each([
    '@import url(https://fonts.test/css?wght@400;700&display=swap);',
    '@import url("https://fonts.test/a;b)c") screen;',
    "@IMPORT 'https://fonts.test/a;b';",
  ])('hoists %s whole', (rule) => {
    expect(joinSheets(['a{b:c}', `${rule}\nd{e:f}`])).toBe(`${rule}\na{b:c}\nd{e:f}`)
  })

  test('leaves text that only looks like an import', () => {
    const sheet = '/* @import "a"; */ a::after{content:"@import \'b\';"} .\\@import{c:d}'
    expect(joinSheets(['x{y:z}', sheet])).toBe(`x{y:z}\n${sheet}`)
  })

  test('keeps layers that are named before an import in front of it', () => {
    const sheet = '@layer a, b; @import url(//x.test/b) layer(b); @layer c; @layer d { e{f:g} }'
    expect(joinSheets(['x{y:z}', sheet])).toBe(
      '@layer a, b;\n@import url(//x.test/b) layer(b);\nx{y:z}\n@layer c; @layer d { e{f:g} }',
    )
  })

  test('drops byte-order marks, charsets and map comments', () => {
    const sheets = ['\uFEFFa{b:c}', '@charset "UTF-8";d{e:f}/*# sourceMappingURL=d.css.map */']
    expect(joinSheets(sheets)).toBe('a{b:c}\nd{e:f}')
  })

  test('closes what a sheet leaves open', () => {
    expect(joinSheets(['@media print{a{b:c', '/* note', '@import "//x.test"', 'd{e:f}'])).toBe(
      '@import "//x.test";\n@media print{a{b:c}}\n/* note*/\nd{e:f}',
    )
  })
})

describe('orders', () => {
  const sheets = [...'abcdefgh']
  const anyOrders = fc.array(fc.shuffledSubarray(sheets), { maxLength: 5 })

  test('every order can be loaded exactly from the runs', () => {
    const property = fc.property(anyOrders, (orders) => {
      const runs = cutIntoRuns(orders, () => true)
      for (const order of orders) {
        const files = new Set(order.map((sheet) => runs.find((run) => run.includes(sheet))))
        expect([...files].flat()).toEqual(order)
      }
    })
    fc.assert(property, { seed: 1, numRuns: 500 })
  })

  test('sheets are cut only where they must be', () => {
    const runs = cutIntoRuns([[...'abcde'], [...'cdx']], () => true)
    expect(runs.map((run) => run.join(''))).toEqual(['ab', 'cd', 'e', 'x'])
  })

  test('a merged order agrees with all orders that can agree', () => {
    const agreeing = fc
      .shuffledSubarray(sheets, { minLength: 8 })
      .chain((whole) => fc.array(fc.subarray(whole), { maxLength: 5 }))
    const property = fc.property(agreeing, (orders) => {
      const merged = mergeOrders(orders)
      for (const order of orders) expect(merged.filter((x) => order.includes(x))).toEqual(order)
    })
    fc.assert(property, { seed: 2, numRuns: 500 })
  })

  test('of opposite orders the first wins, and the pair is found', () => {
    expect(mergeOrders([[...'ab'], [...'bca']])).toEqual([...'abc'])
    expect(findReversal([...'axb'], [...'bya'])).toEqual(['a', 'b'])
    expect(findReversal([...'axb'], [...'ayb'])).toBeUndefined()
  })

  test('a long chain of imports does not overflow the stack', () => {
    const order = postOrder([0], (n) => (n < 50_000 ? [n + 1, 0] : []))
    expect([order[0], order.at(-1), order.length]).toEqual([50_000, 0, 50_001])
  })
})

test('a CSS module exports awkward names', async () => {
  const names = JSON.parse('{"default":"a","class":"b","a-b":"c","__proto__":"d","name0":"e\\""}')
  const code = exportsCode({ names, isScoped: true })
  const module = await import(`data:text/javascript;base64,${btoa(code)}`)
  expect(Object.entries(module.default)).toEqual(Object.entries(names))
  expect([module.class, module.name0]).toEqual(['b', 'e"'])
})
