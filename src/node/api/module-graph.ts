import type { CustomPluginOptions } from 'rollup'
import type { SourceMap } from './source-map.ts'

export interface TransformResult {
  code: string
  /** Computed when first read. */
  map: SourceMap | { mappings: '' } | null
  etag?: string
  deps?: string[]
  dynamicDeps?: string[]
}

export interface ModuleNode {
  /** The module URL: rooted, without the base, with its query. */
  url: string
  id: string | null
  file: string | null
  /** `css` is a stylesheet that a `<link>` loads. */
  type: 'js' | 'css'
  /** The paths besides its URL's by which pages have linked this stylesheet. */
  linkPaths?: string[]
  meta?: CustomPluginOptions
  /** Importers in either environment, and modules whose transform read this file. */
  importers: Set<ModuleNode>
  /** The importers that read this file while they were transformed (`addWatchFile`). */
  fileDependents: Set<ModuleNode>
  readonly importedModules: Set<ModuleNode>
  clientImportedModules: Set<ModuleNode>
  ssrImportedModules: Set<ModuleNode>
  acceptedHmrDeps: Set<ModuleNode>
  acceptedHmrExports: Set<string> | null
  /** The exports that it reads from each module id. Known only with `experimental.hmrPartialAccept`. */
  importedBindings: Map<string, Set<string>> | null
  /** Undefined until the module has been transformed for the browser. */
  isSelfAccepting?: boolean
  transformResult: TransformResult | null
  ssrTransformResult: TransformResult | null
  ssrModule: Record<string, unknown> | null
  ssrError: Error | null
  lastHMRTimestamp: number
  lastInvalidationTimestamp: number
}

export interface ModuleGraph {
  urlToModuleMap: Map<string, ModuleNode>
  idToModuleMap: Map<string, ModuleNode>
  fileToModulesMap: Map<string, Set<ModuleNode>>
  getModuleById(id: string): ModuleNode | undefined
  getModuleByUrl(url: string, ssr?: boolean): Promise<ModuleNode | undefined>
  getModulesByFile(file: string): Set<ModuleNode> | undefined
  ensureEntryFromUrl(url: string, ssr?: boolean): Promise<ModuleNode>
  createFileOnlyEntry(file: string): ModuleNode
  resolveUrl(
    url: string,
    ssr?: boolean,
  ): Promise<[url: string, id: string, meta: object | null | undefined]>
  /** Forgets a module that will not be asked for again. */
  remove(module: ModuleNode): void
  onFileChange(file: string): void
  invalidateModule(
    module: ModuleNode,
    seen?: Set<ModuleNode>,
    timestamp?: number,
    isHmr?: boolean,
  ): void
  invalidateAll(): void
}
