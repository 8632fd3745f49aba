import type { GetManualChunk, OutputOptions, Plugin } from 'rollup'
import { ProjectError } from '../../../base/diagnostics.ts'
import { postOrder } from '../../../base/traverse.ts'
import { isPlainObject } from '../../../base/values.ts'

type Lists = Record<string, readonly string[]>

/** The object form of `manualChunks`, for Rolldown, which takes only a function. */
export interface ListedChunks {
  /** Finds what each listed module imports, once a build has loaded its graph. */
  plugin: Plugin
  toFunction(manualChunks: OutputOptions['manualChunks']): GetManualChunk | undefined
}

export function createListedChunks(): ListedChunks {
  /** By listed specifier: its module and all that it imports statically. */
  const members = new Map<string, Set<string>>()
  return {
    plugin: {
      name: 'subito:listed-chunks',
      async buildEnd(error) {
        if (error) return
        for (const specifier of members.keys()) {
          const resolved = await this.resolve(specifier, undefined, { isEntry: true })
          if (!resolved) {
            throw new ProjectError(
              'UNRESOLVED_IMPORT',
              `manualChunks lists "${specifier}", which is neither a package nor a file below the root.`,
            )
          }
          const ids = postOrder([resolved.id], (id) => this.getModuleInfo(id)?.importedIds ?? [])
          members.set(specifier, new Set(ids))
        }
      },
    },
    toFunction(manualChunks) {
      if (!isPlainObject(manualChunks)) return manualChunks
      const lists = Object.entries(manualChunks as Lists)
      for (const specifier of lists.flatMap(([, list]) => list)) members.set(specifier, new Set())
      return (id) => lists.find(([, list]) => list.some((each) => members.get(each)!.has(id)))?.[0]
    },
  }
}
