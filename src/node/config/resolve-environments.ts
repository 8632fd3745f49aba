import type {
  ConfigEnv,
  EnvironmentOptions,
  ResolvedEnvironmentOptions,
  UserConfig,
} from '../api/plugin-api.ts'
import type { Alias } from '../api/resolve-options.ts'
import {
  defaultClientConditions,
  defaultClientMainFields,
  defaultExternalConditions,
  defaultServerConditions,
  defaultServerMainFields,
} from './defaults.ts'
import { aliasList, copyOptions, mergeConfig, withDefaults } from './merge.ts'
import { resolveBuildOptions } from './resolve-build.ts'

export type Environments<Options> = Record<'client' | 'ssr', Options>

/** What each environment starts from: its share of the top-level options, then its own. */
export function environmentOptionsOf(config: UserConfig): Environments<EnvironmentOptions> {
  const { define, keepProcessEnv, build = {}, resolve = {}, optimizeDeps = {}, ssr = {} } = config
  // Conditions and main fields at the top level are the browser's.
  const { conditions, mainFields, ...sharedResolve } = resolve
  const shared = { define, keepProcessEnv, build, resolve: sharedResolve, optimizeDeps: {} }
  const layers = {
    client: { optimizeDeps, resolve: { conditions, mainFields } },
    ssr: { resolve: { ...ssr.resolve, external: ssr.external, noExternal: ssr.noExternal } },
  }
  const optionsOf = (name: 'client' | 'ssr'): EnvironmentOptions =>
    copyOptions(mergeConfig(mergeConfig(shared, layers[name]), config.environments?.[name] ?? {}))
  return { client: optionsOf('client'), ssr: optionsOf('ssr') }
}

export function resolveEnvironments(
  { client, ssr }: Environments<EnvironmentOptions>,
  isSsrTargetWebworker: boolean,
  env: ConfigEnv,
): Environments<ResolvedEnvironmentOptions> {
  // One list, so that an alias which a plugin adds to the resolved config holds on both sides.
  const alias = aliasList(client.resolve?.alias)
  const ssrAlias = aliasList(ssr.resolve?.alias)
  const isSameAlias = ({ find, replacement }: Alias, index: number): boolean =>
    find === alias[index].find && replacement === alias[index].replacement
  const sharesAliases = ssrAlias.length === alias.length && ssrAlias.every(isSameAlias)
  const server = resolveEnvironment(
    ssr,
    'server',
    isSsrTargetWebworker,
    sharesAliases ? alias : ssrAlias,
  )
  // Plugins take `build.ssr` to mean that the server's code is being built now.
  if (env.command === 'serve') server.build.ssr = ssr.build?.ssr ?? false
  return { client: resolveEnvironment(client, 'client', true, alias), ssr: server }
}

function resolveEnvironment(
  options: EnvironmentOptions,
  consumer: 'client' | 'server',
  isBrowserLike: boolean,
  alias: Alias[],
): ResolvedEnvironmentOptions {
  const resolveDefaults = {
    mainFields: [...(isBrowserLike ? defaultClientMainFields : defaultServerMainFields)],
    conditions: [...(isBrowserLike ? defaultClientConditions : defaultServerConditions)],
    externalConditions: [...defaultExternalConditions],
    extensions: ['.mjs', '.js', '.mts', '.ts', '.jsx', '.tsx', '.json'],
    dedupe: [],
    preserveSymlinks: false,
    tsconfigPaths: false,
    external: [],
    noExternal: [],
  }
  const optimizerDefaults = {
    include: [],
    exclude: [],
    needsInterop: [],
    extensions: [],
    noDiscovery: consumer === 'server',
    force: false,
    esbuildOptions: {},
  }
  return {
    ...options,
    consumer,
    define: options.define ?? {},
    keepProcessEnv: options.keepProcessEnv ?? !isBrowserLike,
    resolve: { ...withDefaults(resolveDefaults, options.resolve), alias },
    optimizeDeps: withDefaults(optimizerDefaults, options.optimizeDeps),
    build: resolveBuildOptions(options.build, consumer === 'server'),
  }
}
