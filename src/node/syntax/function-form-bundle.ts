/**
 * Function form for a large file of a dependency bundle, with no parser. Most such files import
 * only esbuild's helpers, which are never assigned to. A copy of those is as good as a binding, so
 * no reference needs rewriting, and every line and column stays where it is.
 */
import type { Export, Import } from 'es-module-lexer'
import { USES_NOTHING, type ExportEntry, type ImportEntry } from '../../shared/evaluator/record.ts'
import { hasTopLevelAwait, LARGE_SOURCE, type FunctionForm } from './function-form.ts'
import { lexModule } from './imports.ts'
import { applyEdits, type TextEdit } from './text-edits.ts'

const CHUNK_IMPORT = /^import (?:\{([\w\s,$]*)\} from )?"[^"]*\/chunk-\w+\.js(?:\?v=[\w-]+)?"$/
const HELPER = /^(?:require_[\w$]+|__(?:commonJS|esm|export|publicField|require|toCommonJS|toESM))$/
const EXPORT_LIST = /^export \{[\w\s,$]*\};/

/** Undefined for code of any other shape, and for code so small that parsing it costs little. */
export async function bundleToFunctionForm(
  source: string,
  file: string,
): Promise<Omit<FunctionForm, 'input'> | undefined> {
  if (source.length < LARGE_SOURCE) return undefined
  const lexed = await lexModule(source, file)
  const imports = readImports(source, lexed.imports)
  const exports = imports && readExports(source, lexed.exports)
  if (!imports || !exports) return undefined
  const spans = [...imports.spans, exports.span].sort((a, b) => a.start - b.start)
  const body = applyEdits(
    source,
    spans.map((span) => blank(source, span)),
  )
  if (await hasTopLevelAwait(body)) return undefined

  const variables = imports.entries.map((_, index) => `__vite_ssr_import_${index}__`)
  const copies = imports.entries.map(([, names], index) =>
    names === USES_NOTHING ? '' : `const {${names}}=${variables[index]};`,
  )
  const parameters = ['__vite_ssr_export__', '__subito_meta__', '__subito_load__', ...variables]
  const getters = exports.locals.map((local) => `()=>${local}`)
  return {
    shape: [imports.entries, exports.entries, 0],
    code: `(function*(${parameters}){yield __vite_ssr_export__([${getters}]);${copies.join('')}\n${body}\n})`,
  }
}

type Span = Pick<TextEdit, 'start' | 'end'>

function readImports(
  source: string,
  imports: readonly Import[],
): { entries: ImportEntry[]; spans: Span[] } | undefined {
  const entries: ImportEntry[] = []
  const spans: Span[] = []
  for (const site of imports) {
    if (site.type !== 'static') return undefined
    const match = CHUNK_IMPORT.exec(source.slice(site.importStart, site.importEnd))
    const names = match?.[1]?.split(',').map((name) => name.trim())
    if (!match || names?.some((name) => !HELPER.test(name))) return undefined
    entries.push([site.specifier, names ?? USES_NOTHING])
    spans.push({ start: site.importStart, end: site.importEnd })
  }
  return { entries, spans }
}

/** esbuild gathers a file's exports in one statement. */
function readExports(
  source: string,
  exports: readonly Export[],
): { entries: ExportEntry[]; locals: string[]; span: Span } | undefined {
  if (exports.length === 0) return undefined
  const start = source.lastIndexOf('\nexport {', exports[0].start) + 1
  const end = start + (EXPORT_LIST.exec(source.slice(start))?.[0].length ?? 0)
  const getterIndexes = new Map<string, number>()
  const entries: ExportEntry[] = []
  for (const entry of exports) {
    if (entry.type !== 'direct' || !entry.localName || entry.start >= end) return undefined
    const getter = getterIndexes.get(entry.localName) ?? getterIndexes.size
    getterIndexes.set(entry.localName, getter)
    entries.push([entry.name, getter])
  }
  return { entries, locals: [...getterIndexes.keys()], span: { start, end } }
}

/** The semicolon keeps the statements on either side apart. */
function blank(source: string, { start, end }: Span): TextEdit {
  return { start, end, text: `;${source.slice(start + 1, end).replace(/[^\n]/g, ' ')}` }
}
