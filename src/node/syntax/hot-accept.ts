import { ProjectError } from '../base/diagnostics.ts'
import { matchAt } from './match-at.ts'

/** A string literal: its value, and its place with the quotes. */
export interface Literal {
  value: string
  start: number
  end: number
}

export type HotAccept =
  | { kind: 'self' }
  | { kind: 'dependencies'; names: Literal[] }
  | { kind: 'exports'; names: Literal[] }

/** A comment matches in one way only, or a row of slashes would take exponential time. */
const GAP = String.raw`(?:\s|/\*[^*]*\*+(?:[^*/][^*]*\*+)*/|//.*(?!.))*`
const ACCEPT_CALL = new RegExp(
  String.raw`${GAP}\??\.${GAP}hot${GAP}\??\.${GAP}(accept|acceptExports)${GAP}(?:\?\.)?\(${GAP}(\[)?`,
  'y',
)
const NEXT_LITERAL = new RegExp(
  String.raw`${GAP}(?:,${GAP})?('[^'\n]*'|"[^"\n]*"|\x60[^\x60$]*\x60)`,
  'y',
)
const LIST_END = new RegExp(String.raw`${GAP}(?:,${GAP})?\]`, 'y')

/** Reads the `.hot.accept(…)` call that follows the `import.meta` ending at `offset`, if any. */
export function readHotAccept(code: string, offset: number, file: string): HotAccept | undefined {
  const call = matchAt(ACCEPT_CALL, code, offset)
  if (!call) return undefined
  const [whole, method, isList] = call
  const names: Literal[] = []
  let position = offset + whole.length
  do {
    const match = matchAt(NEXT_LITERAL, code, position)
    if (!match) break
    position += match[0].length
    names.push({ value: match[1].slice(1, -1), start: position - match[1].length, end: position })
  } while (isList)

  if (isList && !matchAt(LIST_END, code, position)) {
    throw new ProjectError(
      'INVALID_HOT_ACCEPT',
      `import.meta.hot.${method}() is read before the code runs, so its list may hold only plain strings.`,
      { file, source: code, at: position },
    )
  }
  if (method === 'acceptExports') return { kind: 'exports', names }
  return isList || names.length > 0 ? { kind: 'dependencies', names } : { kind: 'self' }
}
