import type { Plugin } from '../../api/plugin-api.ts'
import { displayPath, isInNodeModules } from '../../base/paths.ts'

/** Warns of an `import()` that defers nothing, because its module is in the importer's own chunk. */
export function unsplitImportsPlugin(): Plugin {
  return {
    name: 'vite:unsplit-imports',
    generateBundle(output, bundle) {
      const { inlineDynamicImports, format } = output
      if (inlineDynamicImports || format === 'iife' || format === 'umd') return
      const { root } = this.environment.config
      const listOf = (ids: readonly string[]): string =>
        ids
          .slice(0, 3)
          .map((id) => displayPath(id, root))
          .join(', ') + (ids.length > 3 ? ` and ${ids.length - 3} more` : '')

      for (const chunk of Object.values(bundle)) {
        if (chunk.type !== 'chunk') continue
        const members = new Set(chunk.moduleIds)
        for (const id of members) {
          const { importers = [], dynamicImporters = [] } = this.getModuleInfo(id) ?? {}
          const own = dynamicImporters.filter((each) => members.has(each) && !isInNodeModules(each))
          if (own.length === 0 || importers.length === 0) continue
          this.warn({
            code: 'UNSPLIT_IMPORT',
            message: `${displayPath(id, root)} is imported dynamically by ${listOf(own)}, and statically by ${listOf(importers)}, so it gets no chunk of its own. Import it in one way only.`,
          })
        }
      }
    },
  }
}
