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

export interface CSSOptions {
  modules?: CSSModulesOptions | false
  postcss?: string | (ProcessOptions & { plugins?: AcceptedPlugin[] })
  preprocessorOptions?: Partial<
    Record<'scss' | 'sass' | 'less' | 'styl' | 'stylus', PreprocessorOptions>
  >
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
