import type { PartialEnvironment, Plugin, PluginOption, ResolvedConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { bundlerOf } from '../compat/bundlers.ts'
import { withExpressionsInHandlers } from '../compat/filter-expressions.ts'
import { withCallableHooks } from '../compat/native-plugins.ts'

export function createPartialEnvironment(
  name: string,
  config: ResolvedConfig,
  options = config.environments[name],
): PartialEnvironment {
  if (!options) {
    const message = `The config has no environment "${name}". Add it to \`environments\`.`
    throw new ProjectError('INVALID_CONFIG', message)
  }
  // A view rather than a copy, because plugins go on changing the config after it is resolved.
  const view = new Proxy(config, {
    get: (target, key) => Reflect.get(Object.hasOwn(options, key) ? options : target, key),
    has: (target, key) => key in options || key in target,
  })
  return {
    name,
    config: view as PartialEnvironment['config'],
    logger: config.logger,
    getTopLevelConfig: () => config,
  }
}

export async function flattenPlugins(option: PluginOption): Promise<Plugin[]> {
  const settled = await option
  if (!Array.isArray(settled)) return settled ? [settled] : []
  return (await Promise.all(settled.map(flattenPlugins))).flat()
}

/** An environment's plugins. `applyToEnvironment` keeps a plugin, drops it or replaces it. */
export async function pluginsFor(environment: PartialEnvironment): Promise<Plugin[]> {
  const plugins: Plugin[] = []
  for (const plugin of environment.getTopLevelConfig().plugins) {
    const verdict = plugin.applyToEnvironment ? await plugin.applyToEnvironment(environment) : true
    plugins.push(...(verdict === true ? [plugin] : await flattenPlugins(verdict)))
  }
  const isBuild = environment.config.command === 'build'
  if (isBuild && bundlerOf(environment.config).isNative) return plugins
  return plugins.map((plugin) =>
    withCallableHooks(isBuild ? withExpressionsInHandlers(plugin) : plugin, isBuild),
  )
}
