import { buildSync } from 'esbuild'
import { expect, onTestFinished, test } from 'vitest'
import { isReassigned } from '../../src/node/pack/collect/chunk-exports.ts'
import { createProject } from '../support/project.ts'

/** As in a chunk: esbuild's own output, with the file wrapped in a function. */
function chunkOf(source) {
  const project = createProject({ files: { 'file.js': source } })
  onTestFinished(project.dispose)
  const stdin = {
    contents: 'export const run = () => require("./file.js")',
    resolveDir: project.root,
  }
  return buildSync({ stdin, bundle: true, format: 'esm', write: false }).outputFiles[0].text
}

const inFunction = (code) =>
  `export let value = Date.now(); export async function change(from) { ${code} }`

test.each([
  'value = from',
  'value ||= from',
  'value >>>= 1',
  'value++',
  'return `\n// ${value = 1}`',
  'return [`\n// `, value = 1]',
  '--value',
  '[value] = from',
  '[, ...value] = from',
  '[value = 1] = from',
  '({ value } = from)',
  '({ key: value, other: from } = from)',
  '({ ...value } = from)',
  '({\n a: {\n value,\n from },\n b: from } = from)',
  '[\n[\nvalue,\nfrom], from] = from',
  'for (value of from);',
  'for (value in from);',
  'for await (value of from);',
  'for ({ value } of from);',
  'if (from) return () => value = 1',
])('%j changes an export of a chunk', (code) => {
  expect(isReassigned(chunkOf(inFunction(code)), 'value')).toBe(true)
})

test.each([
  'return value === from',
  'value.key = from',
  'from.value = 1',
  'return [value, { value }]',
  'return {\n value,\n from }',
  'let value = 1; value++; return value',
  'return "value = 1"',
  'return {\n// as in <p value="1">\nfrom }',
  'return {\n/**\n * So value = 1\n */\nfrom }',
])('%j does not', (code) => {
  expect(isReassigned(chunkOf(inFunction(code)), 'value')).toBe(false)
})

test('an export that follows a template of several lines is only initialized', () => {
  const styled = 'console.log(`\n.a {\n  color: red\n}\n`)\n'
  expect(isReassigned(chunkOf(styled + inFunction('return value')), 'value')).toBe(false)
  expect(isReassigned(chunkOf(inFunction(`if (from) { ${styled} value = 1 }`)), 'value')).toBe(true)
})
