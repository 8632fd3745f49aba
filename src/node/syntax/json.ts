import { ProjectError } from '../base/diagnostics.ts'
import { stripBom } from '../base/text.ts'
import { matchAt } from './match-at.ts'

// oxlint-disable-next-line no-control-regex -- JSON forbids exactly these characters in a string
const STRING = /"[^"\\\0-\x1f]*(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4})[^"\\\0-\x1f]*)*"/
const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/
const SPACE = /[ \t\r\n]*/
const STRING_OR_COMMENT = /("[^"\\\n]*(?:\\.[^"\\\n]*)*")|\/\/.*|\/\*[^]*?\*\//g
const STRING_OR_TRAILING_COMMA = /("[^"\\\n]*(?:\\.[^"\\\n]*)*")|,(?=\s*[\]}])/g

/** `JSON.parse`, with an error that shows the place. */
export function parseJson(text: string, file: string): unknown {
  const source = stripBom(text)
  return parse(source, source, file)
}

/** JSON as TypeScript reads it: with comments and trailing commas, and `{}` for an empty file. */
export function parseJsonWithComments(text: string, file: string): unknown {
  const source = stripBom(text)
  const blank = (match: string, string?: string): string => string ?? ' '.repeat(match.length)
  const json = source.replace(STRING_OR_COMMENT, blank).replace(STRING_OR_TRAILING_COMMA, blank)
  return json.trim() ? parse(json, source, file) : {}
}

function parse(json: string, source: string, file: string): unknown {
  try {
    return JSON.parse(json)
  } catch (cause) {
    const { at, expected } = findFault(json)
    const message = `This is not valid JSON: expected ${expected}.${hintAt(json, at)}`
    throw new ProjectError('INVALID_JSON', message, { file, source, at, cause })
  }
}

/** Node's own message gives no position for most faults. */
function findFault(json: string): { at: number; expected: string } {
  const closers: string[] = []
  let at = 0
  const take = (token: RegExp | string): boolean => {
    at += matchAt(SPACE, json, at)![0].length
    const found =
      typeof token === 'string' ? json[at] === token && token : matchAt(token, json, at)?.[0]
    if (found) at += found.length
    return Boolean(found)
  }

  for (;;) {
    if (closers.at(-1) === '}') {
      if (!take(STRING)) return { at, expected: 'a name in double quotes' }
      if (!take(':')) return { at, expected: 'a colon' }
    }
    const closer = take('{') ? '}' : take('[') ? ']' : undefined
    if (closer && !take(closer)) {
      closers.push(closer)
      continue
    }
    if (!closer && !take(STRING) && !take(SCALAR)) return { at, expected: 'a value' }
    while (closers.length > 0 && take(closers.at(-1)!)) closers.pop()
    const expected = closers.length > 0 ? `a comma or ${closers.at(-1)}` : 'the end of the file'
    if (closers.length === 0)
      return { at: json.length - json.slice(at).trimStart().length, expected }
    if (!take(',')) return { at, expected }
  }
}

function hintAt(json: string, at: number): string {
  if (/^\/[/*]/.test(json.slice(at, at + 2))) return ' JSON has no comments.'
  const followsComma = json.slice(0, at).trimEnd().endsWith(',')
  return followsComma && /[\]}]/.test(json.charAt(at)) ? ' Remove the comma before it.' : ''
}
