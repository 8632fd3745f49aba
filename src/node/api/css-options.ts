import type { AcceptedPlugin, ProcessOptions } from 'postcss'
import type { SourceMap } from './source-map.ts'

export interface CSSModulesOptions {
  getJSON?: (file: string, names: Record<string, string>, outputFile: string) => void
  scopeBehaviour?: 'global' | 'local'
  globalModulePaths?: RegExp[]
  exportGlobals?: boolean
  generateScopedName?: string | ((name: string, file: string, css: string) => string)
  hashPrefix?: string
  localsConvention?:
    | 'camelCase'
    | 'camelCaseOnly'
    | 'dashes'
    | 'dashesOnly'
    | ((original: string, generated: string, file: string) => string)
}

export interface PreprocessorOptions {
  [option: string]: unknown
  additionalData?:
    | string
    | ((source: string, file: string) => AdditionalData | Promise<AdditionalData>)
}
type AdditionalData = string | { content: string; map?: unknown }

/** @ts-ignore The package is an optional peer. Without it, this is `any`. */
type LightningCSSBundling = import('lightningcss').BundleOptions<LightningCSSAtRules>
/** @ts-ignore As above. */
type LightningCSSAtRules = import('lightningcss').CustomAtRules

export type LightningCSSOptions = Omit<
  LightningCSSBundling,
  'filename' | 'minify' | 'sourceMap' | 'inputSourceMap' | 'projectRoot' | 'analyzeDependencies'
>

export interface CSSOptions {
  transformer?: 'postcss' | 'lightningcss'
  lightningcss?: LightningCSSOptions
  modules?: CSSModulesOptions | false
  postcss?: string | (ProcessOptions & { plugins?: AcceptedPlugin[] })
  preprocessorOptions?: Partial<
    Record<'scss' | 'sass' | 'less' | 'styl' | 'stylus', PreprocessorOptions>
  >
  /** With 0, Sass compiles in the server's own thread. */
  preprocessorMaxWorkers?: number | true
  devSourcemap?: boolean
}

export interface PreprocessCSSResult {
  code: string
  map?: SourceMap
  /** The names that a CSS module exports. */
  modules?: Record<string, string>
  /** The other files that were read. */
  deps?: Set<string>
}
