/** Decides for each `load` and `transform` hook whether it is pure, and times those of the project's plugins. */
import type { PluginContext } from 'rollup'
import { withoutQuery } from '../../shared/urls.ts'
import type { Plugin } from '../api/plugin-api.ts'
import type { DiskClock } from '../base/disk-clock.ts'
import { lazy } from '../base/lazy.ts'
import { andThen } from '../base/promises.ts'
import type { StorableHook, WrapHook } from '../container/hook-store.ts'
import type { Handler } from '../container/hooks.ts'
import type { StoredCalls, CallRecorder } from './calls.ts'
import { keyOfDeclared } from './declared.ts'
import { keyOf } from './disk-store.ts'
import { callStored } from './hook-call.ts'
import { keysOfKnown } from './known/known-hook.ts'
import { keysOfSvelteModules, SVELTE_COMPILER, SVELTE_MODULES } from './known/svelte.ts'
import { KNOWN_HOOKS } from './known/table.ts'
import { VUE_PLUGIN, VueHooks } from './known/vue.ts'
import { NotPure, orReason } from './not-pure.ts'
import { keyOfEnvironment, type HookKeys, type KeyParts } from './plugin-keys.ts'
import type { Usage } from './usage.ts'

/** They store the compiler's call inside their hook. */
const STORING_INSIDE = new Set(['vite:css', SVELTE_COMPILER])

export interface HookParts extends KeyParts {
  calls: StoredCalls
  usage: Usage
  clock: DiskClock
}

export class StoredHooks {
  readonly #parts: HookParts
  readonly #vue = new Map<Plugin['api'], VueHooks>()

  constructor(parts: HookParts) {
    this.#parts = parts
  }

  readonly wrap: WrapHook = (hook) => {
    const { usage } = this.#parts
    const handler = STORING_INSIDE.has(hook.plugin.name) ? hook.handler : this.#withStore(hook)
    const report = (time: number): void => void (usage.of(hook.plugin.name).cost += time)
    return function (...args) {
      return usage.measure(1, () => handler.apply(this, args), report)
    }
  }

  /** Gives plugins the state that they would have for this file, had none of their calls been skipped. */
  async catchUp(file: string): Promise<void> {
    for (const vue of this.#vue.values()) await vue.catchUp(file)
  }

  #withStore(hook: StorableHook): Handler {
    const { calls, checkout, clock } = this.#parts
    const { plugin, name, handler } = hook
    const vue = this.#vueOf(plugin)
    // Not before the first call, since plugins change each other's options while they are set up.
    const keysOnce = lazy(() =>
      orReason(() => {
        const keys = this.#keysOf(hook, vue)
        const place = [plugin.name, name, keyOfEnvironment(hook.environment, checkout)]
        return { ...keys, common: keyOf(place.join() + keys.common) }
      }),
    )

    return function (...args) {
      const [code, id, options] = (name === 'load' ? [undefined, ...args] : args) as [
        string | undefined,
        string,
        { moduleType?: string }?,
      ]
      let isSkipped = true
      const invoke = (context: PluginContext, trace?: CallRecorder): unknown => {
        isSkipped = false
        return vue ? vue.call(hook, context, args, trace) : handler.apply(context, args)
      }
      const unstored = ({ message }: NotPure): unknown =>
        calls.runUnstored(plugin.name, withoutQuery(id), message, () => invoke(this))
      const keys = keysOnce()
      if (keys instanceof NotPure) return unstored(keys)
      const own = orReason(() => keys.ofModule(id, code))
      if (own instanceof NotPure) return unstored(own)
      if (own === undefined) return invoke(this)
      const key = [keys.common, checkout.relative(id), options?.moduleType, own].join('\0')
      const call = {
        plugin: plugin.name,
        key,
        isMovable: keys.isMovable,
        id,
        code,
        context: this,
        invoke,
      }
      return andThen(callStored(call, calls, clock), (result) => {
        if (isSkipped) vue?.onSkip(hook, this, args)
        return result
      })
    }
  }

  #keysOf(hook: StorableHook, vue: VueHooks | undefined): HookKeys {
    const { plugin, name } = hook
    const isByUser = Boolean(this.#parts.config.purePlugins?.includes(plugin.name))
    const row = KNOWN_HOOKS.find((each) => each.plugin === plugin.name && each.hook === name)
    const trust = {
      allows: (from: string) => isByUser || Boolean(row?.extensions?.test(from)),
      allowsConfig: isByUser,
    }
    if (vue) return vue.keysOf(hook, trust)
    if (plugin.name === SVELTE_MODULES) return keysOfSvelteModules(hook.handler, this.#parts)
    const known = row && orReason(() => keysOfKnown(row, hook, trust, this.#parts))
    if (known && !(known instanceof NotPure)) return known
    if (!isByUser && (plugin[name] as { cache?: unknown }).cache !== true)
      throw known ?? new NotPure('it is not known to be pure')
    return {
      common: keyOfDeclared(hook, isByUser, this.#parts),
      isMovable: false,
      ofModule: () => '',
    }
  }

  #vueOf({ name, api }: Plugin): VueHooks | undefined {
    if (name !== VUE_PLUGIN || !api?.options) return undefined
    if (!this.#vue.has(api)) this.#vue.set(api, new VueHooks(this.#parts))
    return this.#vue.get(api)
  }
}
