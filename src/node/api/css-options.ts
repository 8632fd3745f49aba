import type { AcceptedPlugin, ProcessOptions } from 'postcss'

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
