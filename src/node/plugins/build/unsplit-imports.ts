import type { Plugin } from '../../api/plugin-api.ts'
import { displayPath, isInNodeModules } from '../../base/paths.ts'

/** Warns of an `import()` that defers nothing, because its module is in the importer's own chunk. */
export function unsplitImportsPlugin(): Plugin {
  /** Asking the bundler about every module is slow. They outlive a build, as its cache does. */
  const candidates = new Set<string>()
  return {
    name: 'vite:unsplit-imports',
    transform: {
      order: 'post',
      filter: { id: { exclude: /\/node_modules\// }, code: /\bimport\s*[(/]/ },
      handler: (_, id) => void candidates.add(id),
    },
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
        const targets = chunk.moduleIds
          .filter((id) => candidates.has(id))
          .flatMap((id) => this.getModuleInfo(id)?.dynamicallyImportedIds ?? [])
        for (const id of new Set(targets.filter((target) => members.has(target)))) {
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
