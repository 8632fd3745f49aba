/** Comments, strings, unquoted URLs and escapes are single tokens, so nothing in them counts. */
const TOKEN =
  /\/\*[^]*?(?:\*\/|$)|"[^"\\\n]*(?:\\[^][^"\\\n]*)*"?|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'?|\burl\((?!\s*["'])[^)\\]*(?:\\[^][^)\\]*)*\)|\\[^]|@(?:import|charset|layer)(?![\w-])|[{};]/gi

interface Statement {
  name: string
  start: number
  end: number
}

/** A stretch of one of the sheets, or text that is added. */
export type Piece = { sheet: number; start: number; end: number } | string

/**
 * Joins stylesheets into one in which each means what it meant alone: `@import` rules move to the
 * top, where alone they are valid, and what one sheet leaves open does not swallow the next.
 */
export function joinSheets(sheets: string[]): string {
  return joinPieces(sheets)
    .map((each) =>
      typeof each === 'string' ? each : sheets[each.sheet].slice(each.start, each.end),
    )
    .join('')
}

export function joinPieces(sheets: string[]): Piece[] {
  const parts = sheets.map(takeApart)
  return [...parts.flatMap((part) => part.head), ...parts.map((part) => part.body)]
    .filter((pieces) => pieces.length > 0)
    .flatMap((pieces, at) => (at > 0 ? ['\n', ...pieces] : pieces))
}

/** Text as it must stand between double quotes. */
export function escapeCssString(text: string): string {
  return text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\a ')
}

function takeApart(css: string, sheet: number): { head: Piece[][]; body: Piece[] } {
  const { statements, closing } = scan(css)
  const lastImport = statements.findLastIndex(({ name }) => name === '@import')
  const head: Piece[][] = []
  const body: Piece[] = []
  let position = 0
  // A byte-order mark counts as white space here.
  function keepUpTo(limit: number): void {
    const text = css.slice(position, limit)
    const start = limit - text.trimStart().length
    if (start === limit) return
    if (body.length > 0) body.push('\n')
    body.push({ sheet, start, end: position + text.trimEnd().length })
  }
  for (const [index, { name, start, end }] of statements.entries()) {
    // Layers rank by first mention, so those named before an import must stay before it.
    if (name === '@layer' && index > lastImport) continue
    if (name === '@layer' || name === '@import')
      head.push([{ sheet, start, end }, css[end - 1] === ';' ? '' : ';'])
    keepUpTo(start)
    position = end
  }
  keepUpTo(css.length)
  return { head, body: closing ? [...body, closing] : body }
}

/** Finds the top-level statements that cannot stay in place, and the text that ends the sheet. */
function scan(css: string): { statements: Statement[]; closing: string } {
  const statements: Statement[] = []
  let open: Omit<Statement, 'end'> | undefined
  let depth = 0
  let commentEnd = ''
  for (const { 0: token, index } of css.matchAll(TOKEN)) {
    const end = index + token.length
    if (token === '{') {
      depth++
      open = undefined
    } else if (token === '}') {
      depth = Math.max(0, depth - 1)
    } else if (token === ';' && open) {
      statements.push({ ...open, end })
      open = undefined
    } else if (token[0] === '@' && depth === 0) {
      open = { name: token.toLowerCase(), start: index }
    } else if (token.startsWith('/*')) {
      if (token.length < 4 || !token.endsWith('*/')) commentEnd = '*/'
      else if (!open && /^\/\*[#@] sourceMappingURL=/.test(token)) {
        statements.push({ name: 'map', start: index, end })
      }
    }
  }
  if (open && !commentEnd) statements.push({ ...open, end: css.length })
  return { statements, closing: commentEnd + '}'.repeat(depth) }
}
