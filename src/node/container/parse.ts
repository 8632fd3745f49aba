import type { ProgramNode } from 'rollup'
import { parseSync } from '../compat/rolldown-utils.ts'
import { parseAst } from '../syntax/native/calls.ts'
import type { ParseOptions } from '../syntax/native/parsers.ts'

export type LanguageOptions = ParseOptions & { lang?: string }

/** A hook's `this.parse`. Rollup's parser knows no TypeScript, so that goes to the project's Rolldown. */
export function parseInLanguage(code: string, given?: LanguageOptions | null): ProgramNode {
  const { lang, ...options } = given ?? {}
  if (!lang?.includes('ts'))
    return parseAst(code, lang === 'jsx' ? { ...options, jsx: true } : options)
  const { program, errors } = parseSync('module', code, { preserveParens: false, ...given })
  if (errors.length > 0) throw new SyntaxError(errors[0].codeframe ?? errors[0].message)
  return program as ProgramNode
}
