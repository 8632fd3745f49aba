import type { ResolvedEnvironmentOptions, UserConfig } from '../api/plugin-api.ts'
import { aliasList, copyOptions, mergeConfig } from './merge.ts'
import type { ResolvedOptions } from './resolve-options.ts'

/**
 * The options for one worker's bundle: a copy of the browser's as they stand now, with what the
 * `config` hooks of `worker.plugins` say about compiling and resolving.
 */
export function workerOptionsOf(main: ResolvedOptions, additions: UserConfig): ResolvedOptions {
  const own = { define: additions.define, resolve: additions.resolve }
  const client = copyOptions(
    mergeConfig(main.environments.client, own),
  ) as ResolvedEnvironmentOptions
  client.resolve.alias = aliasList(client.resolve.alias)
  const { define, resolve, optimizeDeps, build } = client
  const { esbuild, oxc } = mergeConfig(
    { esbuild: main.esbuild, oxc: main.oxc },
    { esbuild: additions.esbuild, oxc: additions.oxc },
  )
  return {
    ...main,
    command: 'build',
    isWorker: true,
    environments: { ...main.environments, client },
    define,
    resolve,
    optimizeDeps,
    build,
    esbuild,
    oxc,
  }
}
