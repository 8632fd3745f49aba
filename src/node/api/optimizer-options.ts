import type { BuildOptions as EsbuildBuildOptions } from 'esbuild'

export interface DepOptimizationOptions {
  entries?: string | string[]
  include?: string[]
  exclude?: string[]
  needsInterop?: string[]
  extensions?: string[]
  noDiscovery?: boolean
  force?: boolean
  esbuildOptions?: EsbuildBuildOptions
  /** Vite 8's spelling. Its `plugins` and JSX settings are translated for esbuild. */
  rolldownOptions?: Record<string, unknown>
}
