import { expect, test } from 'vitest'
import { noteAssignments } from '../../src/node/syntax/function-form/assignments.ts'

test.each([
  ['let n = 0;\nn = n = 2;', 'let n = 0;\n$a$(n = $a$(n = 2));'],
  ['let n;\nconst f = () => n++;', 'let n;\nconst f = () => $a$(n++);'],
  ['var n;\nn ??= --n;', 'var n;\n$a$(n ??= $a$(--n));'],
  ['let n;\n[n] = [1];', 'let n;\n$a$([n] = [1]);'],
  ['let n = {};\nn.x = 1;\nother.n = n <= 2;', undefined],
  ['const n = 1;', undefined],
])('%j', (body, expected) => {
  expect(noteAssignments(body, ['n'])).toBe(expected)
})
