import type { PartialResolvedId, ResolveIdHook } from 'rollup'
import type { DepOptimizationOptions } from './optimizer-options.ts'

export interface Alias {
  find: string | RegExp
  replacement: string
  customResolver?: ResolveIdHook | { resolveId: ResolveIdHook } | null
}

export type AliasOptions = readonly Alias[] | Record<string, string>

export interface ResolveOptions {
  alias?: AliasOptions
  mainFields?: string[]
  conditions?: string[]
  externalConditions?: string[]
  extensions?: string[]
  dedupe?: string[]
  preserveSymlinks?: boolean
  tsconfigPaths?: boolean
  /** The modules that a server environment's runtime provides. */
  builtins?: (string | RegExp)[]
  /** For a server environment. For `ssr`, the same as `ssr.external`. */
  external?: string[] | true
  /** For a server environment. For `ssr`, the same as `ssr.noExternal`. */
  noExternal?: string | RegExp | (string | RegExp)[] | true
}

export interface ResolvedResolveOptions extends Required<Omit<ResolveOptions, 'alias'>> {
  alias: Alias[]
}

export interface CreateResolverOptions extends Omit<ResolveOptions, 'alias'> {
  /** Try `./name` before the package `name`, as stylesheets do. */
  preferRelative?: boolean
  tryIndex?: boolean
  /** Also try the file name with this in front, as Sass does with `_`. */
  tryPrefix?: string
  /** Pass over scripts, as a stylesheet must when a package's `main` is one. */
  skipScripts?: boolean
  isRequire?: boolean
}

export type ResolveFn = (
  id: string,
  importer?: string,
  aliasOnly?: boolean,
  ssr?: boolean,
) => Promise<PartialResolvedId['id'] | undefined>

export interface SSROptions {
  external?: ResolveOptions['external']
  noExternal?: ResolveOptions['noExternal']
  target?: 'node' | 'webworker'
  optimizeDeps?: DepOptimizationOptions
  resolve?: Pick<ResolveOptions, 'conditions' | 'externalConditions' | 'mainFields'>
}

export interface ResolvedSSROptions extends SSROptions {
  target: 'node' | 'webworker'
}
