import type { OnLoadArgs, OnLoadOptions, OnLoadResult, Plugin } from 'esbuild'
import type { Trace } from '../../resolver/barrels.ts'
import { externalModule } from './generated.ts'

export interface UserPlugins {
  plugins: Plugin[]
  /** Whether one of them might change a barrel or where its re-export leads. */
  mayAlter(skipped: Trace['skipped'][number]): boolean
}

/** What users' plugins load, or mark as external, is handed out like the rest. */
export function adaptUserPlugins(
  given: Plugin[],
  prepare: (args: OnLoadArgs, loaded: OnLoadResult) => Promise<OnLoadResult>,
): UserPlugins {
  const loadFilters: OnLoadOptions[] = []
  const resolveFilters: OnLoadOptions[] = []
  const matches = (filters: OnLoadOptions[], text: string): boolean =>
    filters.some(
      ({ filter, namespace }) => (namespace || 'file') === 'file' && text.search(filter) >= 0,
    )

  const adapt = (plugin: Plugin): Plugin => ({
    ...plugin,
    setup: (build) =>
      plugin.setup({
        ...build,
        onLoad(options, callback) {
          loadFilters.push(options)
          build.onLoad(options, async (args) => {
            const loaded = await callback(args)
            return loaded?.contents == null ? loaded : prepare(args, loaded)
          })
        },
        onResolve(options, callback) {
          resolveFilters.push(options)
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
