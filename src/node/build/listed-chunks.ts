import type { GetManualChunk, OutputOptions, Plugin } from 'rollup'
import { ProjectError } from '../base/diagnostics.ts'
import { isPlainObject } from '../base/values.ts'

type Lists = Record<string, readonly string[]>

/** The object form of `manualChunks`, for Rolldown, which takes only a function. */
export interface ListedChunks {
  /** Resolves the listed modules as each build starts. */
  plugin: Plugin
  toFunction(manualChunks: OutputOptions['manualChunks']): GetManualChunk | undefined
}

export function createListedChunks(): ListedChunks {
  const ids = new Map<string, string | undefined>()
  return {
    plugin: {
      name: 'subito:listed-chunks',
      async buildStart() {
        for (const specifier of ids.keys()) {
          const resolved = await this.resolve(specifier, undefined, { isEntry: true })
          if (!resolved) {
            throw new ProjectError(
              'UNRESOLVED_IMPORT',
              `manualChunks lists "${specifier}", which is neither a package nor a file below the root.`,
            )
          }
          ids.set(specifier, resolved.id)
        }
      },
    },
    toFunction(manualChunks) {
      if (!isPlainObject(manualChunks)) return manualChunks
      const lists = Object.entries(manualChunks as Lists)
      for (const specifier of lists.flatMap(([, list]) => list)) ids.set(specifier, undefined)
      return (id) => lists.find(([, list]) => list.some((each) => ids.get(each) === id))?.[0]
    },
  }
}
