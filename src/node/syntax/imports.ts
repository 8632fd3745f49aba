import { init, parse, type Export, type Import } from 'es-module-lexer'
import { attempt } from '../base/attempt.ts'
import { ProjectError } from '../base/diagnostics.ts'

export interface LexedModule {
  imports: readonly Import[]
  exports: readonly Export[]
  hasModuleSyntax: boolean
  /** It has no statements but imports and re-exports. */
  onlyForwards: boolean
}

/** The lexer takes these for letters, so one would hide a statement. A space keeps the offsets. */
const ODD_SPACES = ['\uFEFF', '\u2028', '\u2029']

const SLASH_AT_LINE_START = /\/(?![/*>])(?<=\n[ \t]*\/)/g
const GAP_AT_END = /(?<=["'}])(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)+$/
const LONGEST_GAP = 2000
const EXPORT_LIST_AT_END = /\bexport\s*\{[^{}]*\}$/

/** JavaScript that a browser would refuse with a SyntaxError, had it been sent as it is. */
export class MalformedModuleError extends ProjectError {
  constructor(message: string, place: { file: string; source?: string; at?: number }) {
    super('PARSE_ERROR', message, place)
  }
}

/** Lists the imports and exports of plain JavaScript. `file` names it in the error. */
export async function lexModule(code: string, file: string): Promise<LexedModule> {
  await init()
  return lexModuleSync(code, file)
}

/** Its first call may block while the lexer is compiled. */
export function lexModuleSync(code: string, file: string): LexedModule {
  try {
    const [imports, exports, onlyForwards, hasModuleSyntax] = parse(
      endStatements(ODD_SPACES.reduce((text, space) => text.replaceAll(space, ' '), code)),
    )
    return { imports, exports, hasModuleSyntax, onlyForwards }
  } catch (error) {
    throw new MalformedModuleError(`This is not valid JavaScript. ${likelyFix(file)}`, {
      file,
      source: code,
      at: (error as { idx?: number }).idx ?? 0,
    })
  }
}

/**
 * After an `import` or `export` statement without a semicolon, the lexer takes a regular expression
 * for a division, and reads its text as code. A semicolon takes the place of the gap between them.
 */
function endStatements(code: string): string {
  for (const { index: slash } of code.matchAll(SLASH_AT_LINE_START)) {
    const [gap] = GAP_AT_END.exec(code.slice(Math.max(slash - LONGEST_GAP, 0), slash)) ?? []
    if (!gap) continue
    const index = slash - gap.length
    const before = code.slice(0, index)
    // It throws inside a block, a string or a comment.
    const imports = attempt(() => parse(before)[0])
    const last = imports?.at(-1)
    const endsImport = last?.importEnd === index && last.type !== 'dynamic'
    if (endsImport || (imports && EXPORT_LIST_AT_END.test(before)))
      code = before + ';'.padEnd(gap.length) + code.slice(index + gap.length)
  }
  return code
}

function likelyFix(file: string): string {
  const extension = /\.(\w+)(?:\?|$)/.exec(file)?.[1]
  if (!extension || /^[cm]?[jt]sx?$/.test(extension)) {
    return 'If it holds JSX, name the file .jsx or .tsx.'
  }
  return `Add a plugin that handles .${extension} files or, for an asset, add "**/*.${extension}" to assetsInclude.`
}
