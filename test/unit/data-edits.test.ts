import fc from 'fast-check'
import { expect, test } from 'vitest'
import { stringify } from 'yaml'
import { applySetting, revertChange } from '../../src/node/switch/changes.ts'
import { createDraft } from '../../src/node/switch/draft.ts'

/** Sets a value, checks that reverting gives the very same text, and returns the edited one. */
function edit(file, text, path, value) {
  const draft = createDraft(import.meta.dirname)
  draft.set(file, text)
  const change = applySetting(draft, { file, path, value })
  const edited = { text: draft.text(file), data: draft.valueAt(file, []) }
  expect(revertChange(draft, change)).toBe(true)
  expect(draft.text(file)).toBe(text)
  return edited
}

test.each([
  ['a.json', '{\n\t"f": ["x"]\n}', '{\n\t"f": ["x"],\n\t"o": {\n\t\t"v": "file:a"\n\t}\n}'],
  ['a.json', '{\r\n  "o": {}\r\n}\r\n', '{\r\n  "o": {\r\n    "v": "file:a"\r\n  }\r\n}\r\n'],
  ['a.json', '{"o":{"w":"1"}}', '{"o":{"w":"1", "v": "file:a"}}'],
  ['a.json', '{"o": {"v": {"n": "1"}}}', '{"o": {"v": "file:a"}}'],
  ['a.yaml', "o:\n  v: '^7' # why\n", 'o:\n  v: file:a # why\n'],
  ['a.yaml', 'o:\n  w: 1 # one\n\n# p\np: 1', 'o:\n  w: 1 # one\n  v: file:a\n\n# p\np: 1'],
  ['a.yaml', 'p:\n    - a # x\n# end', 'p:\n    - a # x\no:\n    v: file:a\n# end'],
  ['a.yaml', 'p:\n  - a\n  # - b\n', 'p:\n  - a\n  # - b\no:\n  v: file:a\n'],
  ['a.yaml', 'o: # none\np: 1\n', 'o: # none\n  v: file:a\np: 1\n'],
  ['a.yaml', 'o: { w: 1 }\n', 'o: { w: 1, v: file:a }\n'],
  ['a.yaml', '# only this\n', '# only this\no:\n  v: file:a\n'],
  ['a.yaml', 'p: 1', 'p: 1\no:\n  v: file:a'],
])('%s %j keeps its style', (file, text, expected) => {
  expect(edit(file, text, ['o', 'v'], 'file:a').text).toBe(expected)
})

test('an entry below something that is no map is refused', () => {
  expect(() => edit('a.yaml', 'o: [1]\n', ['o', 'v'], 'x')).toThrow('`o.v` cannot be set')
  expect(() => edit('a.json', '{"o": 1}', ['o', 'v'], 'x')).toThrow('`o.v` cannot be set')
})

test('any edit sets that value alone, and can be taken back to the byte', () => {
  const key = fc.constantFrom('a', 'b', '@s/p', 'v@<2', '**/v')
  const leaf = fc.oneof(fc.string(), fc.boolean(), fc.array(fc.string(), { maxLength: 2 }))
  const data = fc.dictionary(key, fc.dictionary(key, leaf), { noNullPrototype: true })
  const writer = fc.constantFrom(
    ...[0, 2, 4, '\t'].map((space) => ['a.json', (value) => JSON.stringify(value, null, space)]),
    ...[2, 4].map((indent) => ['a.yaml', (value) => stringify(value, { indent })]),
  )
  const value = fc.constantFrom('$vite', 'file:./my vendor/#1.tgz', '^1.0.0')
  fc.assert(
    fc.property(
      data,
      writer,
      key,
      key,
      value,
      fc.boolean(),
      (given, [file, write], a, b, v, cr) => {
        const text = write(given).replaceAll('\n', cr ? '\r\n' : '\n')
        expect(edit(file, text, [a, b], v).data).toEqual({ ...given, [a]: { ...given[a], [b]: v } })
      },
    ),
    { seed: 1, numRuns: 500 },
  )
})
