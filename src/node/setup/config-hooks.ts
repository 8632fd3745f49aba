import type {
  ConfigEnv,
  ConfigPluginContext,
  EnvironmentOptions,
  Plugin,
  ResolvedConfig,
  UserConfig,
} from '../api/plugin-api.ts'
import { toDiagnostic } from '../base/diagnostics.ts'
import type { Intake } from '../config/intake.ts'
import { copyOptions, mergeConfig } from '../config/merge.ts'
import { environmentOptionsOf, type Environments } from '../config/resolve-environments.ts'
import { sortedHooks } from '../container/hooks.ts'

export interface HookRun {
  plugins: readonly Plugin[]
  context: ConfigPluginContext
  env: ConfigEnv
  intake: Intake
}

/** Each hook may change the config in place, return options to merge into it, or both. */
export async function runConfigHooks(
  initial: UserConfig,
  { plugins, context, env, intake }: HookRun,
): Promise<UserConfig> {
  let config = initial
  for (const { plugin, handler } of sortedHooks(plugins, 'config')) {
    const result = await blaming(plugin, () => handler.call(context, config, env))
    // A plugin may return the same object on every restart, so later hooks get a copy to change.
    if (result && result !== config) config = mergeConfig(config, copyOptions(result))
    config = intake(config, plugin.name)
  }
  return config
}

export async function runEnvironmentHooks(
  config: UserConfig,
  { plugins, context, env, intake }: HookRun,
): Promise<Environments<EnvironmentOptions>> {
  const environments = environmentOptionsOf(config)
  for (const { plugin, handler } of sortedHooks(plugins, 'configEnvironment')) {
    for (const name of ['client', 'ssr'] as const) {
      const options = environments[name]
      const isSsrTargetWebworker = name === 'ssr' && config.ssr?.target === 'webworker'
      const result = await blaming(plugin, () =>
        handler.call(context, name, options, { ...env, isSsrTargetWebworker }),
      )
      const isNew = result && result !== options
      environments[name] = intake(
        isNew ? mergeConfig(options, copyOptions(result)) : options,
        plugin.name,
      )
    }
  }
  return environments
}

/** The hooks start in order, and run side by side. */
export async function runConfigResolvedHooks(
  config: ResolvedConfig,
  context: ConfigPluginContext,
): Promise<void> {
  await Promise.all(
    sortedHooks(config.plugins, 'configResolved').map(({ plugin, handler }) =>
      blaming(plugin, () => handler.call(context, config)),
    ),
  )
}

async function blaming<Result>(plugin: Plugin, hook: () => Result): Promise<Awaited<Result>> {
  try {
    return await hook()
  } catch (thrown) {
    const error = toDiagnostic(thrown)
    error.plugin ??= plugin.name
    throw error
  }
}
