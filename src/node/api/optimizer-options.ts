import type { BuildOptions as EsbuildBuildOptions } from 'esbuild'

export interface DepOptimizationOptions {
  /** Globs for the files from which the scan starts. By default, the build's inputs or every page. */
  entries?: string | string[]
  /** Also bundle these: `name`, `outer > inner`, or a glob such as `name/icons/*`. */
  include?: string[]
  /** Serve these packages file by file, through the plugins. */
  exclude?: string[]
  /** Treat these as CommonJS, whatever their entry looks like. */
  needsInterop?: string[]
  /** More file extensions to bundle. A plugin in `esbuildOptions` must load them. */
  extensions?: string[]
  /** Bundle only what `include` names. */
  noDiscovery?: boolean
  /** False bundles what the scan finds, without waiting for the first page's modules to compile. */
  holdUntilCrawlEnd?: boolean
  /** Ignore the cache. */
  force?: boolean
  esbuildOptions?: EsbuildBuildOptions
  /** Vite 8's spelling. Its `plugins` and JSX settings are translated for esbuild. */
  rolldownOptions?: Record<string, unknown>
}

export interface DepOptimizationMetadata {
  /** By specifier. `src` is the entry file that was bundled. */
  optimized: Record<string, { id: string; src: string; needsInterop: boolean }>
}

/** What plugins may ask of an environment's pre-bundling. */
export interface DepsOptimizer {
  options: DepOptimizationOptions
  /** What is bundled by now. Subito's chunks are no modules that tools need to know. */
  readonly metadata: DepOptimizationMetadata & { chunks: Record<string, never> }
  init(): Promise<void>
  /** Has a file bundled. The result's `id` is the module to import in its place. */
  registerMissingImport(specifier: string, file: string): { id: string; processing: Promise<void> }
  getOptimizedDepId(info: { id: string }): string
  isOptimizedDepFile(id: string): boolean
  isOptimizedDepUrl(url: string): boolean
}
