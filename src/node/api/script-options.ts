import type { TransformOptions as EsbuildTransformOptions } from 'esbuild'
import type { TransformOptions as OxcTransformOptions } from 'oxc-transform'
import type { FilterPattern } from '../base/filter.ts'

export type { FilterPattern }

interface ScriptSelection {
  include?: FilterPattern
  exclude?: FilterPattern
  /** Code put in front of every JSX file, usually an import. */
  jsxInject?: string
}

export interface ESBuildOptions extends EsbuildTransformOptions, ScriptSelection {}

export interface OxcOptions extends OxcTransformOptions, ScriptSelection {
  jsxRefreshInclude?: FilterPattern
  jsxRefreshExclude?: FilterPattern
}

export interface JsonOptions {
  namedExports?: boolean
  stringify?: boolean | 'auto'
}
