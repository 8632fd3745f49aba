import type { ConfigEnv, Plugin, PluginOption, UserConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { flattenPlugins } from '../container/environment.ts'

export type PluginGroups = Record<'pre' | 'normal' | 'post', Plugin[]>

/** The plugins that apply to this command, by their `enforce`. */
export async function groupPlugins(
  options: PluginOption,
  config: UserConfig,
  env: ConfigEnv,
): Promise<PluginGroups> {
  const groups: PluginGroups = { pre: [], normal: [], post: [] }
  for (const plugin of await flattenPlugins(options)) {
    assertIsPlugin(plugin)
    const { apply = env.command, enforce } = plugin
    const applies =
      typeof apply === 'function'
        ? apply({ ...config, mode: env.mode }, env)
        : !apply || apply === env.command
    if (applies) groups[enforce === 'pre' || enforce === 'post' ? enforce : 'normal'].push(plugin)
  }
  return groups
}

export function inOrder({ pre, normal, post }: PluginGroups): Plugin[] {
  return [...pre, ...normal, ...post]
}

function assertIsPlugin(plugin: unknown): void {
  if (typeof plugin === 'object') return
  const name = typeof plugin === 'function' ? plugin.name || 'plugin' : undefined
  const message = name
    ? `\`plugins\` holds the function ${name}, not a plugin. Call it: ${name}()`
    : `\`plugins\` holds ${JSON.stringify(plugin)}, not a plugin. Import the plugin and call it.`
  throw new ProjectError('INVALID_CONFIG', message)
}
