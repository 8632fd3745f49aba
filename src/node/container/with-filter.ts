import type { HookFilter, Plugin, PluginOption } from '../api/plugin-api.ts'
import { toArray } from '../base/values.ts'

const HOOKS = ['resolveId', 'load', 'transform'] as const

type Filters = Partial<Record<(typeof HOOKS)[number], HookFilter>> & {
  /** The plugins that these filters are for. Without it, all. */
  pluginNamePattern?: (string | RegExp)[]
}

/** Copies of the plugins, whose hooks have these filters in place of their own. */
export function withFilter<Option extends PluginOption>(
  option: Option,
  filters: Filters | Filters[],
): Option {
  if (option instanceof Promise) return option.then((own) => withFilter(own, filters)) as Option
  if (Array.isArray(option)) return option.map((own) => withFilter(own, filters)) as Option
  if (!option) return option
  const plugin = option as Plugin
  const chosen = toArray(filters).find(
    ({ pluginNamePattern: names }) =>
      names?.some((name) =>
        typeof name === 'string' ? name === plugin.name : plugin.name.search(name) >= 0,
      ) ?? true,
  )
  const changed = HOOKS.flatMap((name) => {
    const [hook, filter] = [plugin[name], chosen?.[name]]
    if (!hook || !filter) return []
    return [[name, { ...(typeof hook === 'function' ? { handler: hook } : hook), filter }]]
  })
  return { ...plugin, ...Object.fromEntries(changed) }
}
