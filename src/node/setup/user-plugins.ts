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
  const applying: Plugin[] = []
  for (const plugin of await flattenPlugins(options)) {
    assertIsPlugin(plugin)
    const { apply = env.command } = plugin
    const applies =
      typeof apply === 'function'
        ? apply({ ...config, mode: env.mode }, env)
        : !apply || apply === env.command
    if (applies) applying.push(plugin)
  }
  const [pre, normal, post] = sortUserPlugins(applying)
  return { pre, normal, post }
}

/** A plugin counts also where it does not apply. */
export async function unmatchedPurePlugins({
  plugins,
  purePlugins = [],
}: UserConfig): Promise<string[]> {
  const all = purePlugins.length > 0 ? await flattenPlugins(plugins) : []
  return purePlugins.filter((name) => !all.some((plugin) => plugin.name === name))
}

export function sortUserPlugins(
  plugins: (Plugin | Plugin[])[] = [],
): [pre: Plugin[], normal: Plugin[], post: Plugin[]] {
  const all = plugins.flat()
  return [
    all.filter(({ enforce }) => enforce === 'pre'),
    all.filter(({ enforce }) => enforce !== 'pre' && enforce !== 'post'),
    all.filter(({ enforce }) => enforce === 'post'),
  ]
}

export function inOrder({ pre, normal, post }: PluginGroups): Plugin[] {
  return [...pre, ...normal, ...post]
}

/** Puts the shared ones of `first` in place of their new copies, which have the same names in turn. */
export function withSharedPlugins(
  groups: PluginGroups,
  first: Plugin[],
  isShared: (plugin: Plugin) => boolean,
): PluginGroups {
  const unmatched = [...first]
  function choose(plugin: Plugin): Plugin {
    const index = unmatched.findIndex(({ name }) => name === plugin.name)
    const [original] = index < 0 ? [] : unmatched.splice(index, 1)
    return original && isShared(original) ? original : plugin
  }
  const { pre, normal, post } = groups
  return { pre: pre.map(choose), normal: normal.map(choose), post: post.map(choose) }
}

function assertIsPlugin(plugin: unknown): void {
  if (typeof plugin === 'object') return
  const name = typeof plugin === 'function' ? plugin.name || 'plugin' : undefined
  const message = name
    ? `\`plugins\` holds the function ${name}, not a plugin. Call it: ${name}()`
    : `\`plugins\` holds ${JSON.stringify(plugin)}, not a plugin. Import the plugin and call it.`
  throw new ProjectError('INVALID_CONFIG', message)
}
