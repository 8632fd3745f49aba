import fc from 'fast-check'
import { expect, test } from 'vitest'
import { jsonPlugin } from '../../src/node/plugins/json.ts'
import { parseJson, parseJsonWithComments } from '../../src/node/syntax/json.ts'

function faultIn(text) {
  try {
    parseJson(text, '/a.json')
  } catch (error) {
    return error
  }
}

test.each([
  ['{\r\n  "a": 1,\r\n}', 3, 0, 'Remove the comma'],
  ['{"a": [1, 2\n  3]}', 2, 2, 'comma expected'],
  ['{\n // why\n}', 2, 1, 'JSON has no comments'],
  ["{'a': 1}", 1, 1, 'double quotes'],
  ['{"a": {}} x', 1, 10, 'neither a value'],
  ['', 1, 0, 'value expected'],
])('names the place of the fault in %j', (text, line, column, message) => {
  expect(faultIn(text)).toMatchObject({
    loc: { file: '/a.json', line, column },
    message: expect.stringContaining(message),
  })
})

test('a stray character is found where it stands', () => {
  const property = fc.property(fc.array(fc.jsonValue()), fc.nat(), (value, choice) => {
    const lines = JSON.stringify(value, null, 1).split('\n')
    const index = choice % lines.length
    lines[index] = `@${lines[index]}`
    expect(faultIn(lines.join('\n')).loc).toMatchObject({ line: index + 1, column: 0 })
  })
  fc.assert(property, { seed: 1 })
})

test('comments and trailing commas go, and their like in strings stays', () => {
  const text = '\uFEFF{ /* " */ "a/*": ["//", ",]",], // ,\n "b": "\\"*/", }'
  expect(parseJsonWithComments(text, '')).toEqual({ 'a/*': ['//', ',]'], b: '"*/' })
  expect(parseJsonWithComments('// nothing', '')).toEqual({})
})

const moduleCode = (data, json) =>
  jsonPlugin({ json, assetsInclude: () => false }).transform.handler(
    JSON.stringify(data),
    '/a.json',
  ).code

test('a JSON module holds its data under every option', () => {
  const options = fc.record({
    namedExports: fc.boolean(),
    stringify: fc.constantFrom(true, false, 'auto'),
  })
  const key = fc.oneof(fc.string(), fc.constantFrom('JSON', 'default', '__proto__', '$0', 'await'))
  const data = fc.oneof(fc.jsonValue(), fc.dictionary(key, fc.dictionary(key, fc.jsonValue())))
  const property = fc.property(data, options, (value, json) => {
    const body = moduleCode(value, json)
      .replace(/^export \{.*$/gm, '')
      .replace(/^export default/m, 'return')
    expect(JSON.stringify(new Function(body)())).toBe(JSON.stringify(value))
  })
  fc.assert(property, { seed: 2 })
})

test('the options choose named exports and JSON.parse', () => {
  const data = { small: [1], large: Array(6000).fill(1) }
  const parses = (stringify) =>
    moduleCode(data, { namedExports: true, stringify }).split('JSON.parse').length - 1
  expect([parses(false), parses('auto'), parses(true)]).toEqual([0, 1, 2])
  expect(moduleCode(data, { namedExports: false })).not.toContain('export {')
})

test('a long list in dev keeps every character of its text', () => {
  const data = Array(3000).fill('`${a}\\ "\n\'\u2028')
  const config = { command: 'serve', json: { namedExports: true }, assetsInclude: () => false }
  const { code } = jsonPlugin(config).transform.handler(
    JSON.stringify(data, null, 1).replaceAll('\n', '\r\n'),
    '/a.json',
  )
  expect(new Function(code.replace('export default', 'return'))()).toEqual(data)
})
