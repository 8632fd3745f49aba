import type { SourceMap } from '../../../api/source-map.ts'
import type { Position } from '../../../base/code-frame.ts'
import type { ProjectError } from '../../../base/diagnostics.ts'
import type { SheetFiles } from '../sheet-files.ts'

export interface PreprocessJob {
  source: string
  file: string
  root: string
  /** The user's `preprocessorOptions` for the language, without `additionalData`. */
  options: Record<string, unknown>
  wantsMap: boolean
  files: SheetFiles
  /** Makes the error for a place that the preprocessor reports. */
  errorAt(message: string, file: string | undefined, at: Position | undefined): ProjectError
}

export interface Preprocessed {
  css: string
  /** Its sources are disk paths. */
  map?: SourceMap
}
