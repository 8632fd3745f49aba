import type { OnLoadArgs, OnLoadOptions, OnLoadResult, Plugin } from 'esbuild'
import type { Trace } from '../../resolver/barrels.ts'
import { externalModule } from './generated.ts'

export interface UserPlugins {
  plugins: Plugin[]
  /** Whether one of them might change a barrel or where its re-export leads. */
  mayAlter(skipped: Trace['skipped'][number]): boolean
}

/** A callback for esbuild may have this, to narrow a filter that Go's expressions cannot spell. */
export interface Narrowed {
  accepts?(path: string): boolean
}

type Filter = OnLoadOptions & Narrowed

/** What users' plugins load, or mark as external, is handed out like the rest. */
export function adaptUserPlugins(
  given: Plugin[],
  prepare: (args: OnLoadArgs, loaded: OnLoadResult) => Promise<OnLoadResult>,
): UserPlugins {
  const loadFilters: Filter[] = []
  const resolveFilters: Filter[] = []
  const matches = (filters: Filter[], text: string): boolean =>
    filters.some(
      ({ filter, namespace, accepts }) =>
        (namespace || 'file') === 'file' && (accepts?.(text) ?? text.search(filter) >= 0),
    )

  const adapt = (plugin: Plugin): Plugin => ({
    ...plugin,
    setup: (build) =>
      plugin.setup({
        ...build,
        onLoad(options, callback) {
          loadFilters.push({ ...options, accepts: (callback as Narrowed).accepts })
          build.onLoad(options, async (args) => {
            const loaded = await callback(args)
            return loaded?.contents == null ? loaded : prepare(args, loaded)
          })
        },
        onResolve(options, callback) {
          resolveFilters.push({ ...options, accepts: (callback as Narrowed).accepts })
          build.onResolve(options, async (args) => {
            const found = await callback(args)
            return found?.external ? externalModule(found.path ?? args.path, args.with) : found
          })
        },
      }),
  })

  return {
    plugins: given.map(adapt),
    mayAlter: ({ barrel, specifier }) =>
      matches(loadFilters, barrel) || matches(resolveFilters, specifier),
  }
}
