import { expect, test } from 'vitest'
import { readHotAccept } from '../../src/node/syntax/hot-accept.ts'
import { importedNames } from '../../src/node/syntax/imported-names.ts'

function read(rest) {
  const accept = readHotAccept(`import.meta${rest}`, 'import.meta'.length, '/a.js')
  return accept && [accept.kind, ...(accept.names ?? []).map((name) => name.value)]
}

test.each([
  ['.hot.accept()', ['self']],
  ['.hot?.accept((next) => use("./a"))', ['self']],
  ['.hot\n  .accept(/* why */ "./a", run)', ['dependencies', './a']],
  [".hot.accept([\n  './a', // first\n  `./b`,\n], run)", ['dependencies', './a', './b']],
  ['.hot.accept([])', ['dependencies']],
  ['.hot.acceptExports(["a", "default"])', ['exports', 'a', 'default']],
  ['.hot.dispose(run)', undefined],
])('import.meta%s', (rest, expected) => {
  expect(read(rest)).toEqual(expected)
})

test('a computed dependency is refused with its place', () => {
  expect(() => read('.hot.accept(["./a", name])')).toThrow(/only plain strings/)
})

test.each([
  ['import "a"', []],
  ['import a, { b as c, d } from "a"', ['default', 'b', 'd']],
  ['import * as all from "a"', ['*']],
  ['export { /* x */ b } from "a"', ['b']],
])('%s reads %j', (statement, names) => {
  expect(importedNames(statement)).toEqual(names)
})
