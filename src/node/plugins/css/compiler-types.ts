import type { SourceMap } from '../../api/source-map.ts'
import type { SheetFiles } from './sheet-files.ts'

/** What the caller of one compilation does about the files that the sheet refers to. */
export interface SheetHost {
  wantsMap: boolean
  depend(file: string): void
  dependOnGlob(folder: string, glob: string): void
  /**
   * Resolves to true when the caller imports the files that `composes` names, and these classes
   * come with them. Otherwise their rules are copied into the sheet.
   */
  importComposed?(files: string[], classes: string[]): Promise<boolean>
  /** Without it, URLs stay as they are written. */
  replaceUrl?(url: string, importer: string, files: SheetFiles): Promise<string | undefined>
}

export interface CompiledSheet {
  code: string
  map?: SourceMap
  /** The names that a CSS module exports. */
  names?: Record<string, string>
  /** A CSS module that styles nothing unless one of its names is used. */
  isScoped?: boolean
}
