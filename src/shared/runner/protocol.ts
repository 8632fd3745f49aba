/** What a module runner and its environment exchange. Other tools speak it too, so it is Vite's. */
import type { HotPayload } from '../hmr-protocol.ts'

/** The variables through which a module's code reaches its runner. */
export const ssrModuleExportsKey = '__vite_ssr_exports__'
export const ssrImportMetaKey = '__vite_ssr_import_meta__'
export const ssrImportKey = '__vite_ssr_import__'
export const ssrDynamicImportKey = '__vite_ssr_dynamic_import__'
export const ssrExportAllKey = '__vite_ssr_exportAll__'
export const ssrExportNameKey = '__vite_ssr_exportName__'

export const INVOKE_EVENT = 'vite:invoke'

/** The data of an `INVOKE_EVENT`. A call's id starts with `send`, and its answer's with `response`. */
export interface InvokeMessage<Data = unknown[]> {
  id: string
  name: string
  data: Data
}

export type InvokeAnswer = { result: unknown } | { error: unknown }

export interface FetchFunctionOptions {
  /** The runner has this module's code. */
  cached?: boolean
  /** The `revision` that came with that code. */
  revision?: number
  /** How many lines the evaluator puts before the code. */
  startOffset?: number
  inlineSourceMap?: boolean
  /** The runner is in the environment's process, and takes the map as a function. */
  lazySourceMap?: boolean
  /** False if it takes no updates. */
  hmr?: boolean
}

export interface CachedFetchResult {
  cache: true
}

export interface ExternalFetchResult {
  /** What the runtime's own loader is to import. */
  externalize: string
  type: 'builtin' | 'network' | 'module' | 'commonjs'
}

export interface ViteFetchResult {
  code: string
  file: string | null
  id: string
  url: string
  /** An instance that the runner has of this module is outdated. */
  invalidate: boolean
  /** It changes with the module, and with all that it imports. So each runner can tell for itself. */
  revision?: number
  /** The static imports, for a runner to fetch together. */
  imports?: string[]
  sourceMap?(): object | null
}

export type FetchResult = CachedFetchResult | ExternalFetchResult | ViteFetchResult

export type FetchFunction = (
  url: string,
  importer?: string,
  options?: FetchFunctionOptions,
) => Promise<FetchResult>

export interface ModuleRunnerTransportHandlers {
  onMessage(payload: HotPayload): void
  onDisconnection(): void
}

/** It has `invoke`, or else `send` and `connect`. HMR needs those two. */
export interface ModuleRunnerTransport {
  connect?(handlers: ModuleRunnerTransportHandlers): Promise<void> | void
  disconnect?(): Promise<void> | void
  send?(payload: HotPayload): Promise<void> | void
  invoke?(payload: HotPayload): Promise<InvokeAnswer>
  /** The milliseconds that a call through `send` may take. */
  timeout?: number
}

export interface SSRImportMetadata {
  isDynamicImport?: boolean
  importedNames?: string[]
  /** Those of `with { … }`. */
  attributes?: Record<string, string>
}
