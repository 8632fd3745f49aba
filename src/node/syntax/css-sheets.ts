import { stripBom } from '../base/text.ts'

/** Comments, strings, unquoted URLs and escapes are single tokens, so nothing in them counts. */
const TOKEN =
  /\/\*[^]*?(?:\*\/|$)|"[^"\\\n]*(?:\\[^][^"\\\n]*)*"?|'[^'\\\n]*(?:\\[^][^'\\\n]*)*'?|\burl\((?!\s*["'])[^)\\]*(?:\\[^][^)\\]*)*\)|\\[^]|@(?:import|charset|layer)(?![\w-])|[{};]/gi

interface Statement {
  name: string
  start: number
  end: number
}

/**
 * Joins stylesheets into one in which each means what it meant alone: `@import` rules move to the
 * top, where alone they are valid, and what one sheet leaves open does not swallow the next.
 */
export function joinSheets(sheets: string[]): string {
  const parts = sheets.map((sheet) => takeApart(stripBom(sheet)))
  const css = [...parts.flatMap((part) => part.head), ...parts.map((part) => part.body)]
  return css.filter(Boolean).join('\n')
}

/** Text as it must stand between double quotes. */
export function escapeCssString(text: string): string {
  return text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\a ')
}

function takeApart(css: string): { head: string[]; body: string } {
  const { statements, closing } = scan(css)
  const lastImport = statements.findLastIndex(({ name }) => name === '@import')
  const head: string[] = []
  let body = ''
  let position = 0
  for (const [index, { name, start, end }] of statements.entries()) {
    // Layers rank by first mention, so those named before an import must stay before it.
    if (name === '@layer' && index > lastImport) continue
    if (name === '@layer' || name === '@import')
      head.push(css.slice(start, end).replace(/;?$/, ';'))
    body += css.slice(position, start)
    position = end
  }
  return { head, body: (body + css.slice(position) + closing).trim() }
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
