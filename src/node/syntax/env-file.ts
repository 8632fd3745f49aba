import { matchAt } from './match-at.ts'

export interface EnvEntry {
  key: string
  /** Without its quotes, and with references not yet expanded. */
  value: string
  line: number
}

const ASSIGNMENT = /[ \t]*(?:export[ \t]+)?([\w.-]+)(?:[ \t]*=|:(?=[ \t]))[ \t]*/
const REST_OF_LINE = /[ \t]*(?:#[^\n]*)?(?=\n|$)/

/** Reads the dotenv format. Lines that assign nothing are skipped. */
export function parseEnvFile(source: string): EnvEntry[] {
  const text = source.replace(/\r\n?/g, '\n')
  const entries: EnvEntry[] = []
  for (let at = 0, line = 1; at < text.length; line++) {
    const assignment = matchAt(ASSIGNMENT, text, at)
    if (assignment) {
      const [{ length }, key] = assignment
      const start = at + length
      const closer = closingQuote(text, start)
      if (closer === undefined) {
        const value = text.slice(start, endOfLine(text, start)).split('#', 1)[0].trim()
        entries.push({ key, value, line })
      } else {
        const quoted = text.slice(start + 1, closer)
        const value =
          text[start] === '"' ? quoted.replaceAll('\\n', '\n').replaceAll('\\r', '\r') : quoted
        entries.push({ key, value, line })
        line += quoted.split('\n').length - 1
        at = closer
      }
    }
    at = endOfLine(text, at) + 1
  }
  return entries
}

/** A quote closes a value only where nothing but a comment follows it. */
function closingQuote(text: string, start: number): number | undefined {
  const quote = text[start]
  if (quote !== '"' && quote !== "'" && quote !== '`') return undefined
  const firstLineEnd = endOfLine(text, start)
  // In "C:\dir\" the last quote only looks escaped.
  let escapedCloser: number | undefined
  for (let at = text.indexOf(quote, start + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
    const endsLine = matchAt(REST_OF_LINE, text, at + 1)
    if (text[at - 1] === '\\') {
      if (endsLine) escapedCloser = at
    } else if (endsLine) return at
    else if (at > firstLineEnd) break
  }
  return escapedCloser
}

function endOfLine(text: string, from: number): number {
  const end = text.indexOf('\n', from)
  return end < 0 ? text.length : end
}
