/**
 * Reads the statements that oxc's module runner transform puts before a module's own code: one
 * `defineProperty` for each export, then one awaited call for each import. It depends on how that
 * exact version of oxc prints them, which is why the version is pinned.
 */
import { runInThisContext } from 'node:vm'

export interface HeaderImport {
  variable: string
  specifier: string
  /** Absent for a namespace import, a bare import and `export *`. */
  names?: string[]
  isStar: boolean
}

export interface HeaderExport {
  name: string
  variable: string
  /** The member of `variable` that is exported, when that is an import. */
  member?: string
}

export interface Header {
  imports: HeaderImport[]
  exports: HeaderExport[]
  /** Where the module's own code starts. */
  end: number
}

const COMMENT = String.raw`\/\*[^*]*\*+(?:[^/*][^*]*\*+)*\/|\/\/[^\n]*\n`
/** Any run of white space and comments. */
export const GAP = String.raw`(?:\s|${COMMENT})*`
export const STRING = String.raw`"[^"\\]*(?:\\[^][^"\\]*)*"`

const EXPORT = String.raw`Object\.defineProperty\(${GAP}__vite_ssr_exports__,${GAP}(?<name>${STRING}),${GAP}\{\s*enumerable: true,\s*configurable: true,\s*get\(\) \{${GAP}return \(?${GAP}(?<local>[^\s.;[)]+)(?:\.(?<member>[^\s;)]+)|\[(?<quoted>${STRING})\])?\s*\)?;${GAP}\}\s*\}\s*\);`
const IMPORT = String.raw`const (?<variable>__vite_ssr_import_\d+__) = await __vite_ssr_import__\(${GAP}(?<specifier>${STRING})(?:,${GAP}\{\s*importedNames: \[(?<names>(?:[\s,]|${STRING}|${COMMENT})*)\]\s*\})?${GAP}\);(?<star>${GAP}__vite_ssr_exportAll__\(\k<variable>\);)?`
const DIRECTIVE = String.raw`(?:${STRING}|'[^'\\]*(?:\\[^][^'\\]*)*');`
const STATEMENT = new RegExp(`(?:^#!.*|${GAP}(?:${EXPORT}|${IMPORT}|${DIRECTIVE}))\n?`, 'gy')
const NAME = new RegExp(`${COMMENT}|(${STRING})`, 'g')

export function readHeader(code: string): Header {
  const header: Header = { imports: [], exports: [], end: 0 }
  for (const match of code.matchAll(STATEMENT)) {
    const { name, local, member, quoted, variable, specifier, names, star } = match.groups!
    header.end = match.index + match[0].length
    if (name) {
      header.exports.push({
        name: valueOf(name),
        variable: local,
        member: quoted ? valueOf(quoted) : member,
      })
    } else if (variable) {
      header.imports.push({
        variable,
        specifier: valueOf(specifier),
        names: names === undefined ? undefined : listOf(names),
        isStar: star !== undefined,
      })
    }
  }
  return header
}

function listOf(literals: string): string[] {
  return [...literals.matchAll(NAME)].flatMap(([, literal]) => (literal ? [valueOf(literal)] : []))
}

/** JavaScript has escapes that JSON lacks. The text is one string literal, so nothing else runs. */
function valueOf(literal: string): string {
  return literal.includes('\\') ? (runInThisContext(literal) as string) : literal.slice(1, -1)
}
