import { expect, test } from 'vitest'
import { toFunctionForm } from '../../src/node/syntax/function-form/convert.ts'
import { MalformedModuleError } from '../../src/node/syntax/imports.ts'

const convert = (gap) => toFunctionForm(`import a from "a"${gap}import "b"`, 'main')

test.each([';', '\n', ' /* c */;', '/* c */ /* d */\n', '/* c\n */', '/* c */ // d\n'])(
  '%j ends an import statement',
  async (gap) => expect((await convert(gap)).shape[0]).toHaveLength(2),
)

test.each([' ', '/* c */', '/* c */ /* d */ '])('%j does not', (gap) =>
  expect(convert(gap)).rejects.toBeInstanceOf(MalformedModuleError),
)
