import type { HotContext } from '../hot-modules.ts'
import { withoutQuery } from '../urls.ts'
import { Connection } from './connection.ts'
import { EvaluatedModules, type EvaluatedModuleNode } from './evaluated-modules.ts'
import { ESModulesEvaluator, type ModuleEvaluator } from './evaluator.ts'
import { commonJsNamespace, exportAll, exportName } from './exports.ts'
import { HotUpdates, type HMRLogger } from './hot-updates.ts'
import { createDefaultImportMeta, type ModuleRunnerImportMeta } from './import-meta.ts'
import { normalizeModuleId, resolveFrom } from './locations.ts'
import {
  ssrDynamicImportKey,
  ssrExportAllKey,
  ssrExportNameKey,
  ssrImportKey,
  ssrImportMetaKey,
  ssrModuleExportsKey,
  type ExternalFetchResult,
  type FetchFunctionOptions,
  type FetchResult,
  type ModuleRunnerTransport,
  type SSRImportMetadata,
  type ViteFetchResult,
} from './protocol.ts'
import { interceptStackTraces, type SourcemapInterceptor } from './stack-traces.ts'

type Exports = Record<string, unknown>

export interface ModuleRunnerHmr {
  logger?: false | HMRLogger
}

export interface ModuleRunnerOptions {
  transport: ModuleRunnerTransport
  sourcemapInterceptor?: SourcemapInterceptor
  /** On by default where the transport has `connect`. */
  hmr?: boolean | ModuleRunnerHmr
  createImportMeta?(modulePath: string): ModuleRunnerImportMeta | Promise<ModuleRunnerImportMeta>
  evaluatedModules?: EvaluatedModules
}

/** Each module keeps its own copy. A longer cycle is found by the modules' imports. */
const MAX_CALLSTACK = 200
const SILENT: HMRLogger = { debug() {}, error() {} }

/**
 * Fetches modules from an environment, and runs them. Vitest's subclass overrides `cachedRequest`
 * and `processImport` and calls `cachedModule`, so their names and arguments are fixed.
 */
export class ModuleRunner {
  options: ModuleRunnerOptions
  evaluator: ModuleEvaluator
  evaluatedModules: EvaluatedModules
  readonly #connection: Connection
  readonly #hot: HotUpdates | undefined
  readonly #entries = new Set<string>()
  readonly #fetches = new Map<string, Promise<EvaluatedModuleNode>>()
  readonly #restoreStackTraces: () => void
  #isClosed = false

  constructor(options: ModuleRunnerOptions, evaluator: ModuleEvaluator = new ESModulesEvaluator()) {
    const { transport, sourcemapInterceptor = 'prepareStackTrace' } = options
    const { hmr = Boolean(transport?.connect) } = options
    if (hmr && !transport?.connect)
      throw new TypeError('HMR needs a `transport` with `connect`. Add it, or set `hmr: false`.')
    this.options = options
    this.evaluator = evaluator
    this.evaluatedModules = options.evaluatedModules ?? new EvaluatedModules()
    if (hmr) {
      this.#hot = new HotUpdates(
        {
          evaluatedModules: this.evaluatedModules,
          entries: this.#entries,
          import: (url) => this.#load(url),
          send: (payload) => this.#connection.send(payload),
          isClosed: () => this.#isClosed,
        },
        ((hmr === true ? undefined : hmr.logger) ?? console) || SILENT,
      )
    }
    this.#connection = new Connection(transport, (payload) => this.#hot?.receive(payload))
    this.#restoreStackTraces = interceptStackTraces(sourcemapInterceptor, this.evaluatedModules)
  }

  /** Takes a module URL, a file's path or URL, a package or a plugin's id. */
  // oxlint-disable-next-line no-explicit-any -- users' code reads a module's exports without narrowing
  async import<Module = any>(url: string): Promise<Module> {
    const node = await this.cachedModule(url)
    this.#entries.add(node.url)
    return (await this.cachedRequest(url, node)) as Module
  }

  clearCache(): void {
    this.evaluatedModules.clear()
    this.#hot?.modules.clear()
    this.#entries.clear()
  }

  async close(): Promise<void> {
    if (this.#isClosed) return
    this.#isClosed = true
    this.#restoreStackTraces()
    this.clearCache()
    await this.#connection.close()
  }

  isClosed(): boolean {
    return this.#isClosed
  }

  /** The node for a URL, with current code. The environment is asked each time. */
  protected cachedModule(url: string, importer?: string): Promise<EvaluatedModuleNode> {
    // Only a rooted URL means the same to every importer.
    const key = url[0] === '/' ? url : `${url}\n${importer}`
    let fetching = this.#fetches.get(key)
    if (!fetching) {
      fetching = this.#fetch(url, importer).finally(() => this.#fetches.delete(key))
      this.#fetches.set(key, fetching)
    }
    return fetching
  }

  /** Runs a module once. `callstack` has the ids of the modules that wait for it. */
  protected async cachedRequest(
    url: string,
    node: EvaluatedModuleNode,
    callstack: string[] = [],
    metadata?: SSRImportMetadata,
  ): Promise<unknown> {
    const importer = callstack.at(-1)
    if (importer) node.importers.add(importer)
    // An update came between the fetch and now.
    if (!node.meta)
      return this.cachedRequest(url, await this.cachedModule(url), callstack, metadata)
    const { meta } = node
    if (node.exports && !node.evaluated && this.#waitsFor(node, callstack))
      return this.processImport(node.exports, meta, metadata)
    if (!node.promise) {
      node.evaluated = false
      const running = this.directRequest(url, node, callstack, metadata).finally(() => {
        if (node.promise === running) node.evaluated = true
      })
      node.promise = running
    }
    return this.processImport((await node.promise) as Exports, meta, metadata)
  }

  /** Checks an import of an external, and gives what the importer sees of it. */
  protected processImport(
    exports: Exports,
    meta: ExternalFetchResult | ViteFetchResult,
    metadata?: SSRImportMetadata,
  ): Exports {
    if (!('externalize' in meta)) return exports
    if (meta.type === 'commonjs') return this.#namespaceOf(exports)
    const missing = meta.type === 'module' && metadata?.importedNames?.find((n) => !(n in exports))
    if (!missing) return exports
    throw new SyntaxError(
      `The requested module '${meta.externalize}' does not provide an export named '${missing}'`,
    )
  }

  protected async directRequest(
    _url: string,
    node: EvaluatedModuleNode,
    waiting: string[],
    metadata?: SSRImportMetadata,
  ): Promise<unknown> {
    const meta = node.meta!
    if ('externalize' in meta) {
      const attributes = metadata?.attributes
      return (node.exports = await this.evaluator.runExternalModule(meta.externalize, attributes))
    }
    const exports = Object.create(null) as Exports
    Object.defineProperty(exports, Symbol.toStringTag, { value: 'Module' })
    node.exports = exports

    const callstack = [...waiting.slice(-MAX_CALLSTACK), node.id]
    const fetch = (url: string): Promise<EvaluatedModuleNode> =>
      this.cachedModule(url, meta.file || meta.id)
    const fetches = new Map(meta.imports?.map((url) => [url, fetch(url)]))
    // A failure counts when its import has its turn.
    for (const fetching of fetches.values()) fetching.catch(() => {})
    const request = async (url: string, details?: SSRImportMetadata): Promise<unknown> => {
      const imported = await ((!details?.isDynamicImport && fetches.get(url)) || fetch(url))
      node.imports.add(imported.id)
      return this.cachedRequest(url, imported, callstack, details)
    }
    await this.evaluator.runInlinedModule(
      {
        [ssrModuleExportsKey]: exports,
        [ssrImportMetaKey]: await this.#createMeta(meta),
        [ssrImportKey]: request,
        [ssrDynamicImportKey]: async (specifier, options) => {
          const text = String(specifier)
          const url = /^\.\.?\//.test(text) ? resolveFrom(withoutQuery(meta.url), text) : text
          return request(url, { isDynamicImport: true, attributes: options?.with })
        },
        [ssrExportAllKey]: (source) => exportAll(exports, source),
        [ssrExportNameKey]: (name, getter) => exportName(exports, name, getter),
      },
      meta.code,
      node,
    )
    return exports
  }

  protected fetchOptions(): FetchFunctionOptions {
    return {}
  }

  readonly #namespaces = new WeakMap<Exports, Exports>()

  #namespaceOf(loaded: Exports): Exports {
    if (!this.#namespaces.has(loaded)) this.#namespaces.set(loaded, commonJsNamespace(loaded))
    return this.#namespaces.get(loaded)!
  }

  async #load(url: string): Promise<Exports> {
    return (await this.cachedRequest(url, await this.cachedModule(url))) as Exports
  }

  async #fetch(url: string, importer: string | undefined): Promise<EvaluatedModuleNode> {
    if (this.#isClosed) throw new Error(`Cannot import ${url}: the module runner has been closed.`)
    const modules = this.evaluatedModules
    const known = modules.getModuleByUrl(url) ?? modules.getModuleById(normalizeModuleId(url))
    const revision = revisionOf(known)
    const options = {
      cached: Boolean(known?.meta),
      revision,
      startOffset: this.evaluator.startOffset,
      hmr: Boolean(this.#hot),
      ...this.fetchOptions(),
    }
    const result = url.startsWith('data:')
      ? ({ externalize: url, type: 'builtin' } as const)
      : ((await this.#connection.invoke('fetchModule', [url, importer, options])) as FetchResult)
    if ('cache' in result) {
      if (!options.cached) throw new Error(`The environment gave no code for ${url}.`)
      return known!.meta ? known! : this.#fetch(url, importer)
    }

    const place = 'externalize' in result ? { id: result.externalize, url } : result
    const node = modules.ensureModule(place.id, place.url || url)
    if (!('externalize' in result) && node.meta) {
      const own = revisionOf(node)
      const canCompare = own !== undefined && result.revision !== undefined
      if (canCompare ? own !== result.revision : result.invalidate) modules.invalidateModule(node)
    }
    node.meta = { ...result, id: place.id, url: place.url || url }
    return node
  }

  /** Whether a running module is, or waits for, one of these. To wait for it would never end. */
  #waitsFor(node: EvaluatedModuleNode, callstack: string[]): boolean {
    const running = new Set([node])
    for (const each of running) {
      if (callstack.includes(each.id)) return true
      for (const id of each.imports) {
        const imported = this.evaluatedModules.getModuleById(id)
        if (imported && !imported.evaluated) running.add(imported)
      }
    }
    return false
  }

  async #createMeta({ file, id, url }: ViteFetchResult): Promise<ModuleRunnerImportMeta> {
    const create = this.options.createImportMeta ?? createDefaultImportMeta
    const meta = await create(withoutQuery(file || id))
    const modules = this.#hot?.modules
    if (!modules) return meta
    let hot: HotContext | undefined
    return Object.defineProperty(meta, 'hot', {
      enumerable: true,
      get: () => (hot ??= modules.createContext(url)),
      set(given: HotContext) {
        hot = given
      },
    })
  }
}

function revisionOf(node: EvaluatedModuleNode | undefined): number | undefined {
  return node?.meta && 'revision' in node.meta ? node.meta.revision : undefined
}
