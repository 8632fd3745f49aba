import { directImports } from '../../syntax/direct-imports.ts'
import { lexModule } from '../../syntax/imports.ts'
import { applyEdits, type TextEdit } from '../../syntax/text-edits.ts'
import type { Trace } from '../../resolver/barrels.ts'
import { NOT_A_PATH } from './package-imports.ts'

/** Before a specifier: it stands in an `import()`. Only so can a filter tell esbuild's calls apart. */
export const LAZY_PREFIX = 'subito:lazy:'

const MAY_NEED_REWRITING = /\bimport\s*\(|\bfrom\s*["'][^./]/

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
      const text = await directImports(statement, (name) => trace(site.specifier, name))
      const file = !text && (await pathOf(site.specifier))
      if (text) edits.push({ start, end, text: text + statement.replace(/.+/g, '') })
      else if (file)
        edits.push({ start: site.start - 1, end: site.end + 1, text: JSON.stringify(file) })
    }
  }
  return applyEdits(code, edits)
}
