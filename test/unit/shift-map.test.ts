import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { positionAt } from '../../src/node/base/code-frame.ts'
import { shiftMap } from '../../src/node/syntax/shift-map.ts'
import { applyEdits, mapOfEdits } from '../../src/node/syntax/text-edits.ts'

const word = fc.record({
  gap: fc.constantFrom(' ', '\n', '\n\n  '),
  edit: fc.constantFrom('keep', 'keep', 'replace', 'insert'),
  text: fc.constantFrom('+', '+ + + + + +'),
})

test('each word that the edits keep still leads to its place in the original', () => {
  fc.assert(
    fc.property(fc.array(word), (words) => {
      let source = ''
      const edits = []
      for (const [at, { gap, edit, text }] of words.entries()) {
        const start = source.length
        source += `w${at}_`
        if (edit !== 'keep')
          edits.push({ start, end: edit === 'insert' ? start : source.length, text })
        source += gap
      }
      const map = new TraceMap(shiftMap(mapOfEdits(source, [], 'a.js'), source, edits))
      const code = applyEdits(source, edits)
      for (const { 0: name, index } of code.matchAll(/w\d+_/g)) {
        const { line, column } = originalPositionFor(map, positionAt(code, index))
        expect(line).toBe(positionAt(source, source.indexOf(name)).line)
        expect(column).toBe(positionAt(source, source.indexOf(name)).column)
      }
    }),
    { seed: 3, numRuns: 300 },
  )
})

test('an edit that changes the lines is left to the general way', () => {
  const map = mapOfEdits('a\nb', [], 'a.js')
  expect(shiftMap(map, 'a\nb', [{ start: 0, end: 2, text: '' }])).toBeUndefined()
  expect(shiftMap(map, 'a\nb', [{ start: 0, end: 0, text: '\n' }])).toBeUndefined()
})
