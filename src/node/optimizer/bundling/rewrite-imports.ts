import { readClauses } from '../../syntax/import-clauses.ts'
import { lexModule } from '../../syntax/imports.ts'
import { applyEdits, type TextEdit } from '../../syntax/text-edits.ts'
import type { Trace } from '../barrels.ts'
import { NOT_A_PATH } from './package-imports.ts'

/** Before a specifier: it stands in an `import()`. Only so can a filter tell esbuild's calls apart. */
export const LAZY_PREFIX = 'subito:lazy:'

const MAY_NEED_REWRITING = /\bimport\s*\(|\bfrom\s*["'][^./]/
const HAS_BINDINGS = /^\w+\s*[^\s"']/

export interface Shortcuts {
  /** Where a name comes from, past the barrel that the specifier leads to. */
  trace(specifier: string, name: string): Promise<Trace | undefined>
  /** A path to write in the specifier's place, which spares esbuild a call into this process. */
  pathOf(specifier: string): Promise<string | undefined>
}

/** Marks a package file's dynamic imports, and shortens its imports of other packages. */
export async function rewriteImports(code: string, { trace, pathOf }: Shortcuts): Promise<string> {
  if (!MAY_NEED_REWRITING.test(code)) return code
  // esbuild reports what does not parse, and takes JSX as it is.
  const { imports = [] } = (await lexModule(code, '').catch(() => undefined)) ?? {}
  const edits: TextEdit[] = []
  for (const site of imports) {
    if (site.type === 'import-meta' || !site.specifier || site.phase) continue
    if (site.attributesStart >= 0) continue
    if (site.type === 'dynamic') {
      const text = JSON.stringify(LAZY_PREFIX + site.specifier)
      if (!site.glob) edits.push({ start: site.start, end: site.end, text })
    } else if (NOT_A_PATH.test(site.specifier)) {
      const { importStart: start, importEnd: end } = site
      const statement = code.slice(start, end)
      const text = await directImports(statement, site.specifier, trace)
      // By path, esbuild would drop an import that only runs a module, if its package allows that.
      const file = !text && HAS_BINDINGS.test(statement) && (await pathOf(site.specifier))
      if (text) edits.push({ start, end, text: text + statement.replace(/.+/g, '') })
      else if (file)
        edits.push({ start: site.start - 1, end: site.end + 1, text: JSON.stringify(file) })
    }
  }
  return applyEdits(code, edits)
}

/** Undefined unless every name can do without the barrel. */
async function directImports(
  statement: string,
  specifier: string,
  trace: Shortcuts['trace'],
): Promise<string | undefined> {
  const { keyword, clauses } = readClauses(statement)
  const statements: { position: number; text: string }[] = []
  for (const { imported, local } of clauses) {
    const found = /^[\w$]+$/.test(imported) && (await trace(specifier, imported))
    if (!found) return undefined
    const [name, file] = [found.name, found.file].map((text) => JSON.stringify(text))
    const text = `${keyword} { ${name} as ${local} } from ${file}`
    statements.push({ position: found.position, text })
  }
  return statements
    .sort((a, b) => a.position - b.position)
    .map(({ text }) => text)
    .join('; ')
}
