import type { PluginContext } from 'rollup'
import type { HookFilter, Plugin } from '../api/plugin-api.ts'

export type Handler = (this: PluginContext, ...args: unknown[]) => unknown

export type HandlerOf<Hook> = Hook extends { handler: infer Handler }
  ? Handler
  : Hook extends (...args: never[]) => unknown
    ? Hook
    : never

export interface PluginHook<Name extends keyof Plugin> {
  plugin: Plugin
  handler: HandlerOf<Plugin[Name]>
  filter?: HookFilter
  sequential?: boolean
}

interface HookObject {
  handler?: unknown
  order?: 'pre' | 'post' | null
  filter?: HookFilter
  sequential?: boolean
}

function handlerOf<Hook>(hook: Hook): HandlerOf<Hook> {
  return (typeof hook === 'object' ? (hook as HookObject).handler : hook) as HandlerOf<Hook>
}

/** The plugins' hooks of one name: those with `order: 'pre'` first, and `'post'` last. */
export function sortedHooks<Name extends keyof Plugin>(
  plugins: readonly Plugin[],
  name: Name,
): PluginHook<Name>[] {
  const groups: Record<'pre' | 'normal' | 'post', PluginHook<Name>[]> = {
    pre: [],
    normal: [],
    post: [],
  }
  for (const plugin of plugins) {
    const hook = plugin[name]
    if (!hook) continue
    const { order, filter, sequential } = (typeof hook === 'object' ? hook : {}) as HookObject
    groups[order ?? 'normal'].push({
      plugin,
      handler: handlerOf<Plugin[Name]>(hook),
      filter,
      sequential,
    })
  }
  return [...groups.pre, ...groups.normal, ...groups.post]
}

/** Rollup's parallel strategy: a `sequential` hook waits for those before it, and runs alone. */
export async function runParallel<Name extends keyof Plugin>(
  hooks: readonly PluginHook<Name>[],
  run: (hook: PluginHook<Name>) => Promise<unknown>,
): Promise<void> {
  const running: Promise<unknown>[] = []
  for (const hook of hooks) {
    if (hook.sequential) {
      await Promise.all(running.splice(0))
      await run(hook)
    } else running.push(run(hook))
  }
  await Promise.all(running)
}
