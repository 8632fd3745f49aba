import type { CustomPluginOptions } from 'rollup'
import type { SourceMap } from './source-map.ts'

export interface TransformResult {
  code: string
  /** Computed when first read. */
  map: SourceMap | { mappings: '' } | null
  etag?: string
  /** It is in the format that module runners run. */
  ssr?: boolean
  deps?: string[]
  dynamicDeps?: string[]
}

/** A module of one environment. Users know this type as `EnvironmentModuleNode`. */
export interface ModuleNode {
  environment: string
  /** The module URL: rooted, without the base, with its query. */
  url: string
  id: string | null
  file: string | null
  /** `css` is a stylesheet that a `<link>` loads. */
  type: 'js' | 'css'
  /** The paths besides its URL's by which pages have linked this stylesheet. */
  linkPaths?: string[]
  meta?: CustomPluginOptions
  /** Its importers, and the modules whose transform read this file. */
  importers: Set<ModuleNode>
  /** The importers that read this file while they were transformed (`addWatchFile`). */
  fileDependents: Set<ModuleNode>
  importedModules: Set<ModuleNode>
  acceptedHmrDeps: Set<ModuleNode>
  acceptedHmrExports: Set<string> | null
  /** The exports that it reads from each module id. Known only with `experimental.hmrPartialAccept`. */
  importedBindings: Map<string, Set<string>> | null
  /** Undefined until the module has been transformed. */
  isSelfAccepting?: boolean
  transformResult: TransformResult | null
  /** The instance that `ssrLoadModule` made. */
  ssrModule: Record<string, unknown> | null
  ssrError: Error | null
  lastHMRTimestamp: number
  lastInvalidationTimestamp: number
  /** For module runners. It grows when the module, or anything that it imports, is invalidated. */
  revision: number
}

export interface ModuleGraph<Node = ModuleNode> {
  urlToModuleMap: Map<string, Node>
  idToModuleMap: Map<string, Node>
  fileToModulesMap: Map<string, Set<Node>>
  getModuleById(id: string): Node | undefined
  getModuleByUrl(url: string): Promise<Node | undefined>
  getModulesByFile(file: string): Set<Node> | undefined
  ensureEntryFromUrl(url: string): Promise<Node>
  createFileOnlyEntry(file: string): Node
  resolveUrl(url: string): Promise<ResolvedUrl>
  /** Forgets a module that will not be asked for again. */
  remove(module: ModuleName): void
  onFileChange(file: string): void
  invalidateModule(
    module: ModuleName,
    seen?: Set<ModuleName>,
    timestamp?: number,
    isHmr?: boolean,
  ): void
  invalidateAll(): void
}

export type ResolvedUrl = [url: string, id: string, meta: object | null | undefined]

/** A node of any graph. It stands for the module with its id. */
export type ModuleName = Pick<ModuleNode, 'id'>

type Edges = 'importers' | 'fileDependents' | 'importedModules' | 'acceptedHmrDeps'

/** A module of `client` and `ssr` as one. Users know this type as `ModuleNode`. */
export interface MixedModuleNode
  extends
    Omit<ModuleNode, Edges | 'environment' | 'revision'>,
    Readonly<Record<Edges | 'clientImportedModules' | 'ssrImportedModules', Set<MixedModuleNode>>> {
  ssrTransformResult: TransformResult | null
}

/** The graphs of `client` and `ssr` as one. Users know this type as `ModuleGraph`. */
export interface MixedModuleGraph extends ModuleGraph<MixedModuleNode> {
  getModuleByUrl(url: string, ssr?: boolean): Promise<MixedModuleNode | undefined>
  ensureEntryFromUrl(url: string, ssr?: boolean): Promise<MixedModuleNode>
  resolveUrl(url: string, ssr?: boolean): Promise<ResolvedUrl>
}
