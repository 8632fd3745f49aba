import type {
  ConfigEnv,
  InlineConfig,
  Plugin,
  ResolvedConfig,
  UserConfig,
} from '../api/plugin-api.ts'
import { removeRestartFolders } from '../base/cache-folder.ts'
import { createDebug } from '../base/debug.ts'
import { createLogger, type Logger } from '../base/logger.ts'
import { assertValidOptions, mistypedOptions } from '../config/check-options.ts'
import { FactoryCalls } from '../config/factory-calls.ts'
import { createNormalizer } from '../config/normalize.ts'
import { loadConfig } from '../config/load-file.ts'
import { copyOptions, mergeConfig } from '../config/merge.ts'
import { projectBundler } from '../config/project-bundler.ts'
import { declaredEnvironments } from '../config/resolve-environments.ts'
import { resolveOptions, type ResolvedOptions } from '../config/resolve-options.ts'
import { workerOptionsOf } from '../config/worker-options.ts'
import { createConfigContext } from '../container/context.ts'
import { sortedHooks } from '../container/hooks.ts'
import { createStallWatch } from '../container/stall-watch.ts'
import { recoverOutput } from '../output/journal.ts'
import { createIdResolver } from '../resolver/id-resolver.ts'
import { createResolver } from '../resolver/resolver.ts'
import {
  runConfigHooks,
  runConfigResolvedHooks,
  runEnvironmentHooks,
  type ConfigHookRun,
} from './config-hooks.ts'
import {
  groupPlugins,
  inOrder,
  unmatchedPurePlugins,
  withSharedPlugins,
  type PluginGroups,
} from './user-plugins.ts'
import { wireParts, type Parts } from './wire-parts.ts'

interface SetUpOptions {
  defaultMode?: string
  defaultNodeEnv?: string
  isPreview?: boolean
  /** The config is for one environment of an app's build, whose first config had `plugins`. */
  part?: { name: string; plugins: Plugin[]; isShared(plugin: Plugin): boolean }
}

export interface SetUp extends Parts {
  config: ResolvedConfig
  hasServer?: boolean
  userPlugins: Plugin[]
  /** The environments that a build of the whole app has, in order. */
  declared: string[]
}

/** The public API hands environments and servers a config alone, so it carries its parts. */
const SET_UP = Symbol.for('subito.setUp')

export function setUpOf(config: ResolvedConfig): SetUp | undefined {
  return (config as { [SET_UP]?: SetUp })[SET_UP]
}

/** From inline options to a resolved config, and the parts that dev and build share. */
export async function setUp(
  inline: InlineConfig,
  command: ConfigEnv['command'],
  { defaultMode, defaultNodeEnv, isPreview = false, part }: SetUpOptions = {},
): Promise<SetUp> {
  const isBuild = command === 'build'
  const usualMode = isBuild || isPreview ? 'production' : 'development'
  const isNodeEnvGiven = Boolean(process.env.NODE_ENV)
  // The config file and its plugins read this as they load.
  if (!isNodeEnvGiven) process.env.NODE_ENV = defaultNodeEnv ?? usualMode

  const envOf = ({ mode, build }: UserConfig): ConfigEnv => ({
    command,
    mode: mode || (defaultMode ?? usualMode),
    isSsrBuild: isBuild && Boolean(build?.ssr),
    isPreview,
  })
  const { configFile, root, configLoader } = inline
  const loaded =
    configFile === false ? null : await loadConfig(envOf(inline), configFile, root, configLoader)
  const given: UserConfig = copyOptions(mergeConfig(loaded?.config ?? {}, inline))
  assertValidOptions(given, envOf(inline))
  // Before the hooks, as the bundler decides how `rolldownOptions` are read.
  const bundler = given.build?.bundler ?? projectBundler(given.root ?? '')
  if (bundler) given.build = { ...given.build, bundler }

  let logger = loggerFor(given)
  // The first config of a build has given these warnings.
  const warn = (message: string): void => void (part || logger.warn(message, { timestamp: true }))
  for (const message of [...(loaded?.warnings ?? []), ...mistypedOptions(given)]) warn(message)
  const normalize = createNormalizer(warn, isBuild)
  const initial = normalize(given)
  const env = envOf(initial)
  const groups = await groupPlugins(initial.plugins, initial, env)
  for (const name of await unmatchedPurePlugins(initial))
    warn(`\`purePlugins\` names "${name}", and no plugin has that name.`)
  const plugins = inOrder(groups)
  const context = createConfigContext(logger, isBuild ? Boolean(initial.build?.watch) : !isPreview)
  const run = { plugins, context, env, normalize, watchStall: createStallWatch(logger) }

  const config = await runConfigHooks(initial, run)
  assertValidOptions(config, env)
  // A plugin may have set the log level, or brought a logger.
  logger = Object.assign(loggerFor(config), { hasWarned: logger.hasWarned })
  run.context = createConfigContext(logger, context.meta.watchMode)
  // A plugin may have made this an SSR build, or chosen the mode.
  run.env = envOf({ ...config, mode: inline.mode || config.mode })
  const environments = await runEnvironmentHooks(config, run)

  const sources = { inline, loaded, config, environments, env: run.env, logger, isNodeEnvGiven }
  const options = resolveOptions(sources)
  if (!part) recoverOutput(options)
  if (!part) removeRestartFolders(options.cacheDir)
  if (part) options.build = (options.environments[part.name] ?? options).build
  const chosen = part ? withSharedPlugins(groups, part.plugins, part.isShared) : groups
  return complete(
    options,
    chosen,
    run,
    declaredEnvironments(config),
    loaded?.factories ?? new FactoryCalls(),
  )
}

export async function resolveConfig(
  inline: InlineConfig,
  command: ConfigEnv['command'],
  defaultMode = 'development',
  defaultNodeEnv = 'development',
  isPreview = false,
): Promise<ResolvedConfig> {
  return (await setUp(inline, command, { defaultMode, defaultNodeEnv, isPreview })).config
}

function loggerFor({ logLevel, clearScreen, customLogger }: UserConfig): Logger {
  return createLogger(logLevel, { allowClearScreen: clearScreen, customLogger })
}

/** Adds the built-in plugins to the options, and shows every plugin the result. */
async function complete(
  options: ResolvedOptions,
  groups: PluginGroups,
  run: ConfigHookRun,
  declared: string[],
  factories: FactoryCalls,
): Promise<SetUp> {
  const config: ResolvedConfig = {
    ...options,
    plugins: inOrder(groups),
    createResolver: (resolveOptions) => createIdResolver(config, resolver, resolveOptions),
    getSortedPlugins: (hook) => hooksNamed(hook).map(({ plugin }) => plugin),
    getSortedPluginHooks: (hook) => hooksNamed(hook).map(({ handler }) => handler as () => unknown),
  }
  const hooksNamed = (hook: string): { plugin: Plugin; handler: unknown }[] =>
    sortedHooks(config.plugins, hook as keyof Plugin)
  const resolver = createResolver(config, () => config.command === 'build' && !config.build.watch)
  const parts = await wireParts(config, groups, {
    resolver,
    factories,
    setUpWorker: () => setUpWorker(config, run, factories),
  })
  config.plugins = parts.plugins
  const result = { ...parts, config, declared, userPlugins: inOrder(groups) }
  Object.defineProperty(config, SET_UP, { value: result })
  await runConfigResolvedHooks(config, run)
  createDebug('config')?.(`plugins: ${config.plugins.map(({ name }) => name).join(', ')}`)
  return result
}

/** Each worker is a bundle of its own, so it gets new plugins, which keep state per bundle. */
async function setUpWorker(
  main: ResolvedConfig,
  mainRun: ConfigHookRun,
  factories: FactoryCalls,
): Promise<ResolvedConfig> {
  const env = { ...mainRun.env, command: 'build' as const, isSsrBuild: false }
  const initial: UserConfig = { root: main.root, base: main.base, mode: main.mode }
  const groups = await groupPlugins(main.worker.plugins(), initial, env)
  const run = { ...mainRun, plugins: inOrder(groups), env }
  const additions = await runConfigHooks(initial, run)
  return (await complete(workerOptionsOf(main, additions), groups, run, ['client'], factories))
    .config
}
