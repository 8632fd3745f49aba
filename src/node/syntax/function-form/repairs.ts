/**
 * Mends the places where oxc's module runner transform departs from the language. Every edit keeps
 * lines and columns, so oxc's source map stays true.
 */
import { DEFAULT_VARIABLE } from '../../../shared/evaluator/record.ts'
import { GAP, STRING, type HeaderImport } from './header.ts'
import { lexModule } from '../imports.ts'

const IDENTIFIER = String.raw`[\w$\\\u0080-\uffff]+`
const DEFAULT_BESIDE_STAR = String.raw`import\b(${GAP}${IDENTIFIER}${GAP}),(?=${GAP}\*)`
const ANONYMOUS_FUNCTION = String.raw`${GAP}(?:async\b${GAP})?function${GAP}(?:\*${GAP})?\(`

const NEEDS_LEXING = new RegExp(`${DEFAULT_BESIDE_STAR}|default${ANONYMOUS_FUNCTION}`)
const STARTS_DEFAULT_BESIDE_STAR = new RegExp(`^${DEFAULT_BESIDE_STAR}`)
const STARTS_ANONYMOUS_FUNCTION = new RegExp(`^${ANONYMOUS_FUNCTION}`)
const DEFAULT_FUNCTION = new RegExp(
  String.raw`const ${DEFAULT_VARIABLE} = (${GAP})((?:async )?function\*?) ?(?=\()`,
)
const IMPORTED_TAG = new RegExp(
  String.raw`__vite_ssr_import_(\d+)__(\.${IDENTIFIER}|\[${STRING}\])(?=\x60)`,
  'g',
)

export interface PreparedSource {
  input: string
  /** It has `export default function () {}`: a declaration, which is hoisted. */
  hoistsDefault: boolean
}

/** oxc leaves `a` unbound in `import a, * as b from 'c'`, so `a` gets a statement of its own. */
export async function prepareSource(source: string, file: string): Promise<PreparedSource> {
  if (!NEEDS_LEXING.test(source)) return { input: source, hoistsDefault: false }
  const { imports, exports } = await lexModule(source, file)
  let code = source
  for (const { type, importStart, start, end } of imports) {
    const match =
      type === 'static' && STARTS_DEFAULT_BESIDE_STAR.exec(source.slice(importStart, start))
    if (!match) continue
    const blanked = match[0].replace(/[^\n]/g, ' ').slice('import'.length)
    code = `${code.slice(0, importStart)}import${blanked}${code.slice(importStart + match[0].length)}`
    code += `\n;import ${match[1]} from ${source.slice(start - 1, end + 1)}`
  }
  const hoistsDefault = exports.some(
    (entry) =>
      entry.type === 'direct' &&
      entry.name === 'default' &&
      STARTS_ANONYMOUS_FUNCTION.test(source.slice(entry.end)),
  )
  return { input: code, hoistsDefault }
}

/** Turns `const D = function (` back into the declaration that it was. */
export function hoistDefault(body: string): string {
  return body.replace(DEFAULT_FUNCTION, (statement, comments: string, keyword: string) =>
    `${comments}${keyword} ${DEFAULT_VARIABLE}`.padEnd(statement.length),
  )
}

/**
 * An imported template tag must be called without a `this`. The alias is four characters shorter
 * than the variable, which makes room for `(0,` and `)`.
 */
export function unbindTags(
  body: string,
  imports: HeaderImport[],
): { body: string; declarations: string } {
  if (!body.includes('`')) return { body, declarations: '' }
  const declarations = new Set<string>()
  const repaired = body.replace(IMPORTED_TAG, (tag, number: string, member: string) => {
    const variable = `__vite_ssr_import_${number}__`
    if (!imports.some((entry) => entry.variable === variable && entry.names)) return tag
    declarations.add(`const __vite_ssr_tag${number}__=${variable};`)
    return `(0,__vite_ssr_tag${number}__${member})`
  })
  return { body: repaired, declarations: [...declarations].join('') }
}
