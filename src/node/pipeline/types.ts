import type { ModuleNode, TransformResult } from '../api/module-graph.ts'

/** An import whose specifier is a plain string. */
export interface ImportSite {
  isDynamic: boolean
  /** The specifier as it stands in the compiled code. */
  specifier: string
  /** Absent when the import is not ours to serve: another origin, a data URL, an SSR external. */
  node?: ModuleNode
  /** Why it leads nowhere. On a server that matters only if the import runs, and is not mocked. */
  failure?: Error
  /** It carries `with { … }`, so only the browser's own loader can serve it. */
  hasAttributes: boolean
  /** Those of a static import. */
  attributes?: ReadonlyArray<readonly [key: string, value: string]>
  /** Where the specifier's text starts and ends in the compiled code, inside its quotes. */
  start: number
  end: number
}

/**
 * A module after every plugin, with its imports resolved. It never changes: a new transform makes
 * a new object, so it can key a WeakMap of derived forms. Its specifiers are browser URLs (module
 * URLs for a runner) without `t` or `v`, so an edit elsewhere or a new dependency bundle leaves it valid.
 */
export interface CompiledModule {
  node: ModuleNode
  /** Put together at each read. */
  readonly code: string
  /** Computed when first read. */
  readonly map: TransformResult['map']
  /** A digest of `code`. */
  hash: string
  /** In source order. */
  imports: readonly ImportSite[]
  hasExports: boolean
  /** It has an `import defer` or `import source`. */
  hasImportPhase: boolean
  /** A file of a dependency bundle, whose URL holds its version. */
  isDependency: boolean
}

/** The module that an import leads to now, and the browser URL that names this instance of it. */
export interface ImportTarget {
  node: ModuleNode
  url: string
}

/** Cached results come back without a promise, so a walk over a large graph stays synchronous. */
export interface Pipeline {
  /**
   * Compiles the module at a module URL, which may still hold `t` and `import`. Null when nothing
   * is there. For the browser, a file that may not be served rejects with the code `FILE_DENIED`.
   */
  compileUrl(url: string): Promise<CompiledModule | null>
  /** As `compileUrl`. A chunk of dependencies has its map only when it is asked for this way. */
  compileWithMap(url: string): Promise<CompiledModule | null>
  /** A cached result is first checked against the disk. Null when nothing loads the module. */
  compile(node: ModuleNode): CompiledModule | Promise<CompiledModule | null>
  /** The result, if there is one, without compiling or looking at the disk. */
  cached(node: ModuleNode): CompiledModule | undefined
  /** Waits only when the import names a dependency whose bundle is not ready. */
  targetOf(node: ModuleNode): ImportTarget | Promise<ImportTarget>
  /** The module as the browser's own loader needs it, with `t` and `v` in its specifiers. */
  render(
    compiled: CompiledModule,
  ): Promise<Required<Pick<TransformResult, 'code' | 'map' | 'etag'>>>
}
