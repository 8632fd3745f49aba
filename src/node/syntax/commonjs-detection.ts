import { lexModule } from './imports.ts'

export interface DetectedFormat {
  /** A `script` has neither module syntax nor any sign of CommonJS. */
  format: 'module' | 'commonjs' | 'script'
  /** The specifiers of its `export * from` statements. */
  starExports: string[]
}

const MODULE_STATEMENT =
  /(?:^|[;}]|\*\/)\s*(?:import(?:\s+[\w$]|\s*["'{*])|export(?:\s+[a-z]|\s*[{*]))/m
const EXPORTS_USE =
  /(?<![\w$.])(?:module\s*(?:\.\s*exports\b|\[)|exports\s*[.[,)]|typeof\s+exports\b)/
const REQUIRE_CALL = /(?<![\w$.])require\s*\(/

/** A quick guess, for text that may not be plain JavaScript or when an answer cannot be awaited. */
export function hasModuleStatements(code: string): boolean {
  return MODULE_STATEMENT.test(code)
}

/** The same quick guess, for CommonJS. */
export function looksLikeCommonJs(code: string): boolean {
  return !hasModuleStatements(code) && (EXPORTS_USE.test(code) || REQUIRE_CALL.test(code))
}

/** Tells a file's format by its content, whatever its name and its package say. */
export async function shapeOf(code: string): Promise<DetectedFormat> {
  const lexed = await lexModule(code, '').catch(() => undefined)
  const starExports = (lexed?.exports ?? []).flatMap((item) =>
    item.type === 'reexport-all' ? item.from : [],
  )
  const isModule = lexed?.hasModuleSyntax ?? hasModuleStatements(code)
  if (isModule && (!lexed || lexed.exports.length > 0)) return { format: 'module', starExports }

  const usesCommonJs = (text: string): boolean =>
    EXPORTS_USE.test(text) || (!isModule && REQUIRE_CALL.test(text))
  if (usesCommonJs(code)) {
    // Without module syntax, a mention in a comment does no harm: `require` loads a script too.
    if (!isModule) return { format: 'commonjs', starExports }
    const { stripLiteral } = await import('strip-literal')
    if (/(?<![\w$.])module\.exports\b/.test(stripLiteral(code)))
      return { format: 'commonjs', starExports }
  }
  return { format: isModule ? 'module' : 'script', starExports }
}
