import { splitQuery, withoutQuery } from '../../shared/urls.ts'
import { isAbsolutePath, isInNodeModules, realPathOf, resolvePath, statOf } from '../base/paths.ts'
import type { ModuleHooks } from '../container/module-hooks.ts'
import type { ModuleRun } from '../container/module-run.ts'

/**
 * What a run's hooks watch, by the names that the watcher's events have. A name that is not on
 * disk is resolved as an import.
 */
export function watchedFilesOf(run: ModuleRun, hooks: ModuleHooks): Promise<string[]> {
  const ids = [...(run.watchFiles ?? [])].map(async (name) => {
    const [file, query] = splitQuery(name)
    // The watcher follows links itself, but not a workspace's link in node_modules.
    if (statOf(file)) return isInNodeModules(file) ? (realPathOf(file) ?? file) + query : name
    const resolved = await hooks.resolveId(name, run.id).catch(() => null)
    if (resolved && !resolved.external && !resolved.meta?.['vite-alias']?.noResolved) {
      // A missing `a` is not the `a.js` beside it.
      if (!withoutQuery(resolved.id).startsWith(`${file}.`)) return resolved.id
    }
    return isAbsolutePath(file) || /^\0|^[\w-]+:/.test(file) ? name : resolvePath(file) + query
  })
  return Promise.all(ids)
}
