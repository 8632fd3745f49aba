import { expect, test } from 'vitest'
import { toFunctionForm } from '../../src/node/syntax/function-form/convert.ts'
import { lexModule, MalformedModuleError } from '../../src/node/syntax/imports.ts'

const convert = (gap) => toFunctionForm(`import a from "a"${gap}import "b"`, 'main')

test.each([';', '\n', ' /* c */;', '/* c */ /* d */\n', '/* c\n */', '/* c */ // d\n'])(
  '%j ends an import statement',
  async (gap) => expect((await convert(gap)).shape[0]).toHaveLength(2),
)

test.each([' ', '/* c */', '/* c */ /* d */ '])('%j does not', (gap) =>
  expect(convert(gap)).rejects.toBeInstanceOf(MalformedModuleError),
)

test.each([
  'import "a"\n',
  'import a, * as all from "a" // comment\n  ',
  'import a from "a" with { type: "json" } /* comment */\n',
  'export * from "a"\n',
  'import a from "a"; export { a }\n',
])('a regular expression after %j is no code', async (start) => {
  const source = `${start}/ import "b"; export let hidden; ' /.test(1)\nconst half = "4"\n/ 2; import "c"`
  const { imports, exports } = await lexModule(source, 'main')
  expect(imports.map(({ specifier }) => specifier)).toEqual(['a', 'c'])
  expect(exports.map(({ name }) => name)).not.toContain('hidden')
})
