import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { listingOf } from '../../base/glob.ts'
import { toHookResult } from '../script/output.ts'
import type { FileSet } from './file-set.ts'

export function globPlugin(config: ResolvedConfig): Plugin {
  // By module id, and replaced by its next expansion. A stale entry only costs one needless update.
  const fileSetsByModule = new Map<string, FileSet[]>()

  return {
    name: 'vite:import-glob',
    transform: {
      filter: { code: /\bimport\.meta\s*\??\.glob/ },
      async handler(code, id) {
        const { expandGlobs } = await import('./expand-globs.ts')
        const expansion = await expandGlobs(this, code, id, config.root)
        if (!expansion) return undefined
        fileSetsByModule.set(id, expansion.fileSets)
        for (const folder of expansion.folders)
          this.addWatchFile(config.command === 'serve' ? listingOf(folder) : folder)
        return toHookResult(expansion.output)
      },
    },
    hotUpdate({ type, file, modules }) {
      if (type === 'update') return undefined
      const affected = [...fileSetsByModule]
        .filter(([, fileSets]) => fileSets.some((fileSet) => fileSet.has(file)))
        .flatMap(([id]) => this.environment.moduleGraph.getModuleById(id) ?? [])
      return affected.length > 0 ? [...new Set([...modules, ...affected])] : undefined
    },
  }
}
