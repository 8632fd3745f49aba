import { builtinModules } from 'node:module'
import type {
  ConfigEnv,
  EnvironmentOptions,
  ResolvedEnvironmentOptions,
  UserConfig,
} from '../api/plugin-api.ts'
import type { Alias } from '../api/resolve-options.ts'
import { ProjectError } from '../base/diagnostics.ts'
import {
  defaultClientConditions,
  defaultClientMainFields,
  defaultExternalConditions,
  defaultServerConditions,
  defaultServerMainFields,
} from './defaults.ts'
import { aliasList, copyOptions, mergeConfig, withDefaults } from './merge.ts'
import { resolveBuildOptions } from './resolve-build.ts'

/** By name. `client` and `ssr` are always there, and come first. */
export type ByEnvironment<Options> = Record<string, Options>

/** What an environment starts from: its share of the top-level options, then its own. */
export function environmentOptionsOf(config: UserConfig): ByEnvironment<EnvironmentOptions> {
  const { define, keepProcessEnv, build = {}, resolve = {}, optimizeDeps = {}, ssr = {} } = config
  // Conditions and main fields at the top level are the browser's.
  const { conditions, mainFields, ...sharedResolve } = resolve
  const { warmup, ...dev } = config.dev ?? {}
  const shared = { define, keepProcessEnv, build, dev, resolve: sharedResolve, optimizeDeps: {} }
  const layers: ByEnvironment<EnvironmentOptions> = {
    client: {
      input: config.input,
      optimizeDeps,
      dev: { warmup },
      resolve: { conditions, mainFields },
    },
    ssr: {
      optimizeDeps: ssr.optimizeDeps,
      resolve: { ...ssr.resolve, external: ssr.external, noExternal: ssr.noExternal },
    },
  }
  const environments: ByEnvironment<EnvironmentOptions> = {}
  for (const name of Object.keys({ ...layers, ...config.environments })) {
    // It becomes part of paths.
    if (!/^[\w$]+$/.test(name) || name in Object.prototype) {
      const message = `"${name}" cannot name an environment. Use letters, digits, $ and _.`
      throw new ProjectError('INVALID_CONFIG', message)
    }
    const own = config.environments?.[name] ?? {}
    const layer =
      layers[name] ?? (own.consumer === 'client' ? { resolve: layers.client.resolve } : {})
    environments[name] = copyOptions(mergeConfig(mergeConfig(shared, layer), own))
  }
  return environments
}

/** Those that the config names, in its order, after `client` and `ssr` where they are only implied. */
export function declaredEnvironments({ environments = {}, build }: UserConfig): string[] {
  const implied = build?.ssr ? ['client', 'ssr'] : ['client']
  return [...implied.filter((name) => !(name in environments)), ...Object.keys(environments)]
}

export function resolveEnvironments(
  given: ByEnvironment<EnvironmentOptions>,
  { ssr, server }: UserConfig,
  env: ConfigEnv,
): ByEnvironment<ResolvedEnvironmentOptions> {
  // One list, so that an alias which a plugin adds to the resolved config holds everywhere.
  const alias = aliasList(given.client.resolve?.alias)
  const isSameAlias = ({ find, replacement }: Alias, index: number): boolean =>
    find === alias[index].find && replacement === alias[index].replacement
  const environments: ByEnvironment<ResolvedEnvironmentOptions> = {}
  for (const [name, options] of Object.entries(given)) {
    const own = aliasList(options.resolve?.alias)
    const sharesAliases = own.length === alias.length && own.every(isSameAlias)
    const { consumer = name === 'client' ? 'client' : 'server' } = options
    const isBrowserLike = consumer === 'client' || (name === 'ssr' && ssr?.target === 'webworker')
    const devDefaults = {
      warmup: [],
      preTransformRequests: server?.preTransformRequests !== false,
      moduleRunnerTransform: consumer === 'server',
    }
    environments[name] = {
      ...resolveEnvironment(options, consumer, isBrowserLike, sharesAliases ? alias : own),
      dev: withDefaults(devDefaults, options.dev),
      isBundled: env.command === 'build',
    }
  }
  return environments
}

function resolveEnvironment(
  options: EnvironmentOptions,
  consumer: 'client' | 'server',
  isBrowserLike: boolean,
  alias: Alias[],
): Omit<ResolvedEnvironmentOptions, 'dev' | 'isBundled'> {
  const resolveDefaults = {
    mainFields: [...(isBrowserLike ? defaultClientMainFields : defaultServerMainFields)],
    conditions: [...(isBrowserLike ? defaultClientConditions : defaultServerConditions)],
    externalConditions: [...defaultExternalConditions],
    extensions: ['.mjs', '.js', '.mts', '.ts', '.jsx', '.tsx', '.json'],
    dedupe: [],
    preserveSymlinks: false,
    tsconfigPaths: false,
    // Those of Node, Deno and Bun.
    builtins: consumer === 'server' ? [...builtinModules, /^(?:node|npm|bun):/] : [],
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
