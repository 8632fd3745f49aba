import type {
  ConfigEnv,
  ConfigPluginContext,
  EnvironmentOptions,
  Plugin,
  ResolvedConfig,
  UserConfig,
} from '../api/plugin-api.ts'
import { addRolldownAliases, keepOneSpelling } from '../compat/spellings.ts'
import type { NormalizeConfig } from '../config/normalize.ts'
import { copyOptions, mergeConfig } from '../config/merge.ts'
import { environmentOptionsOf, type ByEnvironment } from '../config/resolve-environments.ts'
import { runParallel, sortedHooks } from '../container/hooks.ts'
import { callHook } from '../container/plugin-error.ts'
import type { StallWatch } from '../container/stall-watch.ts'

export interface ConfigHookRun {
  plugins: readonly Plugin[]
  context: ConfigPluginContext
  env: ConfigEnv
  normalize: NormalizeConfig
  watchStall: StallWatch
}

/** Each hook may change the config in place, return options to merge into it, or both. */
export async function runConfigHooks(initial: UserConfig, run: ConfigHookRun): Promise<UserConfig> {
  const { plugins, context, env, normalize } = run
  let config = initial
  for (const { plugin, handler } of sortedHooks(plugins, 'config')) {
    const result = await callHook(run.watchStall, plugin.name, 'config', () =>
      handler.call(context, config, env),
    )
    // A plugin may return the same object on every restart, so later hooks get a copy to change.
    if (result && result !== config)
      config = mergeConfig(config, keepOneSpelling(copyOptions(result), config))
    config = normalize(config, plugin.name)
  }
  return config
}

export async function runEnvironmentHooks(
  config: UserConfig,
  run: ConfigHookRun,
): Promise<ByEnvironment<EnvironmentOptions>> {
  const { plugins, context, env, normalize } = run
  const environments = environmentOptionsOf(config)
  Object.values(environments).forEach(addRolldownAliases)
  for (const { plugin, handler } of sortedHooks(plugins, 'configEnvironment')) {
    for (const name of Object.keys(environments)) {
      const options = environments[name]
      const isSsrTargetWebworker = name === 'ssr' && config.ssr?.target === 'webworker'
      const result = await callHook(run.watchStall, plugin.name, 'configEnvironment', () =>
        handler.call(context, name, options, { ...env, isSsrTargetWebworker }),
      )
      const isNew = result && result !== options
      environments[name] = normalize(
        isNew ? mergeConfig(options, keepOneSpelling(copyOptions(result), options)) : options,
        plugin.name,
      )
    }
  }
  return environments
}

/** The hooks start in order, and run side by side. */
export async function runConfigResolvedHooks(
  config: ResolvedConfig,
  run: ConfigHookRun,
): Promise<void> {
  const { build, define, optimizeDeps, resolve } = config
  await runParallel(sortedHooks(config.plugins, 'configResolved'), ({ plugin, handler }) =>
    callHook(run.watchStall, plugin.name, 'configResolved', () =>
      handler.call(run.context, config),
    ),
  )
  // A hook may replace a group that the top level shares with an environment.
  for (const environment of Object.values(config.environments)) {
    if (environment.build === build) environment.build = config.build
    if (environment.define === define) environment.define = config.define
    if (environment.optimizeDeps === optimizeDeps) environment.optimizeDeps = config.optimizeDeps
    if (environment.resolve === resolve) environment.resolve = config.resolve
  }
}
