import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { listingOf } from '../../base/glob.ts'
import type { FileSet } from '../../resolver/globs/file-set.ts'
import { parseInHook } from '../../syntax/native/calls.ts'
import { editScript, prependLines, toHookResult } from '../script/output.ts'
import { resolvePattern } from './resolve-pattern.ts'

export function globPlugin(config: ResolvedConfig): Plugin {
  // By module id, and replaced by its next expansion. A stale entry only costs one needless update.
  const fileSetsByModule = new Map<string, FileSet[]>()

  return {
    name: 'vite:import-glob',
    transform: {
      filter: { code: /\bimport\.meta\s*\??\.glob/ },
      async handler(code, id) {
        const { expandGlobs } = await import('../../resolver/globs/expand-globs.ts')
        const program = await parseInHook(this, code, { allowReturnOutsideFunction: true })
        const expansion = await expandGlobs(program, { code, id, root: config.root }, (pattern) =>
          resolvePattern(this, pattern, id),
        )
        if (!expansion) return undefined
        fileSetsByModule.set(id, expansion.fileSets)
        for (const folder of expansion.folders)
          this.addWatchFile(config.command === 'serve' ? listingOf(folder) : folder)
        const edited = editScript(code, expansion.edits, id)
        return toHookResult(expansion.imports ? prependLines(expansion.imports, edited) : edited)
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
