import { parse as parseJsonc, printParseErrorCode, visit } from 'jsonc-parser'
import { attempt } from '../base/attempt.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { stripBom } from '../base/text.ts'

const FAULTS: Record<string, string> = {
  InvalidCommentToken: 'JSON has no comments',
  InvalidSymbol: 'this is neither a value nor a name in double quotes',
  PropertyNameExpected: 'expected a name in double quotes',
}

/** `JSON.parse`, with an error that shows the place. */
export function parseJson(text: string, file: string): unknown {
  const source = stripBom(text)
  try {
    return JSON.parse(source)
  } catch (cause) {
    // Node's own message gives no position for most faults.
    throw faultIn(source, file, { disallowComments: true }) ?? cause
  }
}

/** JSON as TypeScript reads it: with comments and trailing commas, and `{}` for an empty file. */
export function parseJsonWithComments(text: string, file: string): unknown {
  const source = stripBom(text)
  const options = { allowTrailingComma: true, allowEmptyContent: true }
  const fault = faultIn(source, file, options)
  if (fault) throw fault
  return parseJsonc(source, [], options) ?? {}
}

function faultIn(source: string, file: string, options: object): ProjectError | undefined {
  let first: [code: string, at: number] | undefined
  const onError = (code: number, at: number): void =>
    void (first ??= [printParseErrorCode(code), at])
  // The library recurses, and gives up on a value that is nested too deeply.
  attempt(() => visit(source, { onError }, options))
  if (!first) return undefined
  const [code, at] = first
  const followsComma =
    source.slice(0, at).trimEnd().endsWith(',') && /[\]}]/.test(source.charAt(at))
  const fault = FAULTS[code] ?? code.replace(/\B[A-Z]/g, ' $&').toLowerCase()
  const message = `This is not valid JSON: ${fault}.${followsComma ? ' Remove the comma before it.' : ''}`
  return new ProjectError('INVALID_JSON', message, { file, source, at })
}
