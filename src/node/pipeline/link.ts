import type { DynamicImport, Export, StaticImport } from 'es-module-lexer'
import { addQuery, CLIENT_URL, hasQuery, toBrowserUrl, withoutQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import type { Alias } from '../api/resolve-options.ts'
import { toDiagnostic } from '../base/diagnostics.ts'
import { isCSSRequest } from '../base/file-kinds.ts'
import { isFile } from '../base/paths.ts'
import type { ModuleRun } from '../container/module-run.ts'
import type { Graph } from '../graph/module-graph.ts'
import { matchAlias } from '../resolver/aliases.ts'
import { unresolvedImportError } from '../resolver/unresolved-import.ts'
import { importedNames } from '../syntax/imported-names.ts'
import { lexModule, MalformedModuleError } from '../syntax/imports.ts'
import type { TextEdit } from '../syntax/text-edits.ts'
import type { BarrelImports } from './barrel-imports.ts'
import type { Dependencies } from './dependencies.ts'
import { importDependency } from './dependency-imports.ts'
import { readImportMeta, type HotUsage } from './import-meta.ts'
import type { ResolvedImport, ResolveImport } from './resolve-import.ts'
import type { ImportSite } from './types.ts'

export interface LinkContext {
  consumer: 'client' | 'server'
  /** A module runner loads its code, by module URLs. */
  isForRunner: boolean
  base: string
  publicDir: string | false
  aliases: readonly Alias[]
  /** Whether to note which exports each import reads. */
  tracksBindings: boolean
  /** All of this context that shapes the result, as text. */
  settings(): string
  /** The code of the `import.meta.env` object. */
  envCode(): string
  graph: Pick<Graph, 'ensureNode'>
  dependencies: Dependencies
  resolveImport: ResolveImport
  /** Absent where barrels must load whole. */
  barrels?: BarrelImports
  /** The URL by which compiled code imports a module: the browser's, or for a runner the module URL. */
  specifierOf(node: ModuleNode): string
}

export interface Linked {
  /** In source order. */
  edits: TextEdit[]
  imports: ImportSite[]
  hot: HotUsage
  exportNames: string[]
  hasImportPhase: boolean
  bindings: ModuleNode['importedBindings']
  /** The other files on whose content its links rest. */
  consulted?: string[]
}

/** An edit that writes an import's specifier, which starts `offset` characters into its text. */
interface LinkEdit extends TextEdit {
  site?: Omit<ImportSite, 'start' | 'end'>
  offset?: number
}

type PlainImport = StaticImport | (DynamicImport & { specifier: string })

/** The last step for every module: resolves its imports, and provides `import.meta.hot` and `.env`. */
export async function link(
  run: ModuleRun,
  node: ModuleNode,
  context: LinkContext,
): Promise<Linked> {
  const { code, id } = run
  const { imports, exports } = await lexModule(run.isData ? 'export default 0' : code, id)
  rejectQuotedVariables(exports, code, id)
  const { usesEnv, hot, edits: acceptEdits } = await readImportMeta(run, imports, context)
  const edits: LinkEdit[] = acceptEdits
  // Everything up front stays on the first line, so that the lines below keep their numbers.
  const prelude = usesEnv ? [`import.meta.env = ${context.envCode()};`] : []
  const bindings = context.tracksBindings ? new Map<string, Set<string>>() : null

  const noteBindings = ({ id: from }: ModuleNode, names: string[]): unknown =>
    bindings?.set(from!, new Set([...(bindings.get(from!) ?? []), ...names]))
  let consulted: string[] | undefined

  for (const [index, entry] of imports.entries()) {
    if (entry.type === 'import-meta' || entry.specifier === undefined) continue
    if (entry.type === 'dynamic' && entry.glob) continue
    const plain = entry as PlainImport
    const target = await resolveOrExplain(plain, run, context)
    if (target instanceof Error) {
      const edit = rewriteImport(plain, plain.specifier, context)
      edits.push({ ...edit, site: { ...edit.site!, failure: target } })
      continue
    }
    const statement = code.slice(plain.importStart, plain.importEnd)
    const isPackage =
      typeof target === 'object' &&
      context.dependencies.isDependency(target.id!) &&
      !context.dependencies.isChunk(target.id!)
    const traced =
      !isPackage &&
      typeof target === 'object' &&
      plain.type === 'static' &&
      !plain.phase &&
      context.barrels?.mayTrace(plain.specifier, target, node) &&
      (await context.barrels.trace(statement, target))
    if (traced) {
      for (const file of traced.skipped) (run.watchFiles ??= new Set()).add(file)
      consulted = [...(consulted ?? []), ...traced.consulted]
    }
    if (traced) for (const each of traced.imports) noteBindings(each.node, [each.name])
    else if (bindings && typeof target === 'object')
      noteBindings(target, plain.type === 'dynamic' ? ['*'] : importedNames(statement))
    const imported = traced
      ? traced.imports
      : isPackage && (await importDependency(plain, statement, target.id!, index, context))
    if (!imported) edits.push(rewriteImport(plain, target, context))
    for (const [at, { before, node: to, after = '', declarations }] of (imported || []).entries()) {
      const site = siteOf(plain, to, context)
      const text = before + JSON.stringify(site.specifier) + after
      const start = at === 0 ? plain.importStart : plain.importEnd
      edits.push({ start, end: plain.importEnd, text, site, offset: before.length })
      if (declarations) prelude.push(declarations)
    }
  }

  // A hashbang is only a comment when it comes first.
  if (code.startsWith('#!')) edits.push({ start: 0, end: 2, text: '//' })
  const isClassicWorker = hasQuery(id, 'worker_file') && hasQuery(id, 'type=classic')
  const first: LinkEdit = { start: 0, end: 0, text: prelude.join('') }
  // On a server, the runner provides it.
  if (hot.isUsed && !isClassicWorker && context.consumer === 'client') {
    const specifier = context.isForRunner ? CLIENT_URL : toBrowserUrl(CLIENT_URL, context.base)
    const opening = 'import { createHotContext as __vite__createHotContext } from '
    const client = await context.resolveImport(CLIENT_URL, id)
    first.site = { isDynamic: false, hasAttributes: false, specifier, node: client as ModuleNode }
    first.offset = opening.length
    first.text = `${opening}${JSON.stringify(specifier)};import.meta.hot = __vite__createHotContext(${JSON.stringify(node.url)});${first.text}`
  }
  edits.sort((a, b) => a.start - b.start)
  if (first.text) edits.unshift(first)
  keepLines(edits, code)
  const hasImportPhase = imports.some((entry) => entry.type !== 'import-meta' && entry.phase)
  const exportNames = exports.map((entry) => (entry.type === 'reexport-all' ? '*' : entry.name))
  return {
    edits,
    imports: placeSites(edits),
    hot,
    exportNames,
    bindings,
    hasImportPhase,
    consulted,
  }
}

/** A half-typed `export { 'name' } from`. The lexer takes the string for a variable. */
function rejectQuotedVariables(exports: readonly Export[], source: string, file: string): void {
  for (const entry of exports) {
    if (entry.type !== 'direct' || entry.localStart < 0) continue
    const at = [entry.localStart, entry.localStart - 1].find((offset) =>
      /["']/.test(source[offset]),
    )
    if (at === undefined) continue
    const message = 'A string cannot be exported without `from`. Name a variable here.'
    throw new MalformedModuleError(message, { file, source, at })
  }
}

async function resolveOrExplain(
  entry: PlainImport,
  run: ModuleRun,
  { resolveImport, dependencies, consumer, isForRunner, base, publicDir, aliases }: LinkContext,
): Promise<NonNullable<ResolvedImport> | Error> {
  const { specifier } = entry
  // With attributes, the browser takes a public file or a middleware's answer as it is.
  const mayBeServed = !isForRunner && entry.attributesStart >= 0 && /^\/(?!\/)/.test(specifier)
  if (mayBeServed && publicDir && isFile(publicDir + withoutQuery(specifier)))
    return toBrowserUrl(specifier, base)
  try {
    const target = await resolveImport(specifier, run.id)
    if (target !== undefined) return target
    if (mayBeServed) return specifier
    // A middleware may serve it, or an import map name it.
    const statement = run.code.slice(entry.importStart, entry.importEnd)
    const isIgnored = specifier[0] === '/' || statement.includes('@vite-ignore')
    // A chunk also holds other packages, so only that one call may fail.
    if (entry.type === 'dynamic' && (isIgnored || dependencies.isChunk(run.id))) return specifier
    throw unresolvedImportError(specifier, run.id, {
      aliased: matchAlias(aliases, specifier)?.specifier,
    })
  } catch (thrown) {
    const error = toDiagnostic(thrown)
    if (!error.loc) Object.assign(error, { id: run.id }, run.locate(entry.start))
    if (consumer === 'server' && error.code === 'UNRESOLVED_IMPORT') return error
    throw error
  }
}

function siteOf(
  entry: PlainImport,
  target: ModuleNode | string,
  { isForRunner, base, specifierOf }: LinkContext,
): NonNullable<LinkEdit['site']> {
  const isDynamic = entry.type === 'dynamic'
  const hasAttributes = entry.attributesStart >= 0
  const attributes = entry.attributes ?? undefined
  if (typeof target === 'string') return { isDynamic, hasAttributes, attributes, specifier: target }
  // `with { type: 'css' }` asks for the stylesheet itself. Any other file becomes JavaScript.
  // The query keeps a browser's cache from giving it the module of the same file.
  if (!isForRunner && hasAttributes && isCSSRequest(target.url)) {
    return {
      isDynamic,
      hasAttributes,
      attributes,
      specifier: toBrowserUrl(addQuery(target.url, 'direct'), base),
    }
  }
  return { isDynamic, hasAttributes: false, specifier: specifierOf(target), node: target }
}

function rewriteImport(
  entry: PlainImport,
  target: ModuleNode | string,
  context: LinkContext,
): LinkEdit {
  const site = siteOf(entry, target, context)
  // The lexer's range holds the quotes for a dynamic import, and not for a static one.
  const [start, quoteEnd] = site.isDynamic
    ? [entry.start, entry.end]
    : [entry.start - 1, entry.end + 1]
  const dropsAttributes = entry.attributesStart >= 0 && !site.hasAttributes
  const end = dropsAttributes ? entry.importEnd - (site.isDynamic ? 1 : 0) : quoteEnd
  return { start, end, text: JSON.stringify(site.specifier), site, offset: 0 }
}

function keepLines(edits: LinkEdit[], code: string): void {
  for (const edit of edits) {
    const replaced = code.slice(edit.start, edit.end)
    if (replaced.includes('\n')) edit.text += replaced.replace(/[^\n]+/g, '')
  }
}

function placeSites(edits: readonly LinkEdit[]): ImportSite[] {
  const sites: ImportSite[] = []
  let shift = 0
  for (const { start, end, text, site, offset = 0 } of edits) {
    if (site) {
      const quote = start + shift + offset
      const { isDynamic, hasAttributes, attributes, specifier, node, failure } = site
      const closingQuote = quote + JSON.stringify(specifier).length - 1
      sites.push({
        isDynamic,
        hasAttributes,
        attributes,
        specifier,
        node,
        failure,
        start: quote + 1,
        end: closingQuote,
      })
    }
    shift += text.length - (end - start)
  }
  return sites
}
