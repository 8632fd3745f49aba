import type { ModuleNode } from '../../api/module-graph.ts'
import type { ImportTarget } from '../../pipeline/types.ts'
import type { PackedModule } from './packed-module.ts'

export interface PackMember {
  /** Its name in a pack, which stays the same when the module's URL gets a new stamp. */
  name: string
  /** Its key in the page. */
  url: string
  module: PackedModule
}

export interface FacadeExports {
  /** The names that it copies from the registry, anew after each assignment. */
  own: string[]
  /** Statements for the rest. The registry hears of no assignment in the browser's own modules. */
  forwarded: string[]
}

/** A root with the modules below it that the page lacks. */
export interface Collection {
  root: PackMember
  /** By key, the root included. */
  members: Map<string, PackMember>
  /** The current URL for each name or specifier that is not its own URL. */
  urls: Map<string, string>
  /** For each key that the browser must load itself, the text that follows `from`. */
  natives: Map<string, string>
  /** What a facade of the root exports. */
  exports: FacadeExports
  /** Whether an import led to a URL of ours at which the pipeline had nothing. */
  hasGaps?: boolean
  /** Where each import led. One answer for each walk, so an edit cannot give a module two URLs. */
  targets: Map<ModuleNode, ImportTarget | Promise<ImportTarget>>
  obstacle?: string
}
