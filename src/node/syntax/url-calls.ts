import { stripLiteral } from 'strip-literal'

/** The first argument of a `new URL('…', import.meta.url)`. Its span includes the quotes. */
export interface UrlArgument {
  start: number
  end: number
  /** The text around each `${…}`, as it is written. A plain string has one part. */
  parts: string[]
}

const CALL =
  /\bnew\s+URL\s*\(\s*('[^'\n]*'|"[^"\n]*"|`[^`]*`)\s*,\s*import\.meta\.url\s*(?:,\s*)?\)/dg

/** Passes over calls in comments and strings, and those marked `@vite-ignore`. */
export function findUrlArguments(code: string): UrlArgument[] {
  const blanked = stripLiteral(code)
  return [...blanked.matchAll(CALL)].flatMap((match) => {
    const [start, end] = match.indices![1]!
    if (code.slice(match.index, start).includes('@vite-ignore')) return []
    return { start, end, parts: textParts(code, blanked, start + 1, end - 1) }
  })
}

/** With strings blanked, the only braces left are those of code. */
function textParts(code: string, blanked: string, start: number, end: number): string[] {
  const parts: string[] = []
  let partStart = start
  let depth = 0
  for (let index = start; index < end; index++) {
    if (blanked[index] === '{' && depth++ === 0) parts.push(code.slice(partStart, index - 1))
    else if (blanked[index] === '}' && --depth === 0) partStart = index + 1
  }
  return [...parts, code.slice(partStart, end)]
}
