import { AsyncLocalStorage } from 'node:async_hooks'
import type * as Rollup from 'rollup'
import type { DevEnvironment, Plugin } from '../api/plugin-api.ts'
import type { Logger } from '../base/logger.ts'
import { createPluginMeta } from './context.ts'
import type { WrapHook } from './hook-store.ts'
import { runParallel, sortedHooks, type PluginHook } from './hooks.ts'
import { ModuleHooks, type HookServices } from './module-hooks.ts'
import { DevPluginContext } from './plugin-context.ts'
import { callHook } from './plugin-error.ts'
import { createStallWatch } from './stall-watch.ts'

type LifecycleHook = 'options' | 'buildStart' | 'watchChange' | 'buildEnd' | 'closeBundle'

export interface HostWatching {
  cover(file: string): void
  /** Runs the `buildStart` hooks, and knows from then on which writes were theirs. */
  runStart(start: () => Promise<void>): Promise<void>
}

/**
 * What the environments of one server share: the hooks that start and end a plugin's life. A plugin
 * hears of each event once, in the first environment that has it, unless it asks to hear it in each.
 */
export class PluginHost {
  readonly services: HookServices
  readonly #watching: HostWatching
  readonly #members: ModuleHooks[] = []
  readonly #closed = new Map<ModuleHooks, Promise<void>>()
  /** In use only while the last hooks run, as it slows every promise down. */
  readonly #ending = new AsyncLocalStorage<true>()
  #endingCount = 0
  #started: Promise<void> | undefined

  constructor(logger: Logger, watching: HostWatching) {
    this.#watching = watching
    this.services = {
      meta: createPluginMeta(true),
      stalls: createStallWatch(logger),
      observers: new Set(),
      watch: watching.cover,
    }
  }

  add(environment: DevEnvironment, wrapHook: WrapHook): ModuleHooks {
    const hooks = new ModuleHooks(environment, this.services, wrapHook)
    this.#members.push(hooks)
    return hooks
  }

  /** The promise is kept before any hook runs, since a hook may call back into the server. */
  buildStart(): Promise<void> {
    const start = async (): Promise<void> =>
      void (await Promise.all(this.#members.map((member) => this.#start(member))))
    return (this.#started ??= Promise.resolve().then(() => this.#watching.runStart(start)))
  }

  /** Runs `buildStart` unless it has begun. It never waits for a run that the caller may be part of. */
  ensureStarted(): Promise<void> | undefined {
    return this.#started ? undefined : this.buildStart()
  }

  async watchChange(id: string, change: object, only?: ModuleHooks): Promise<void> {
    const members = only ? [only] : this.#members
    await Promise.all(members.map((member) => this.#callAll(member, 'watchChange', id, change)))
  }

  /** Whether the caller is part of a `buildEnd`, `closeBundle` or `closeServer` hook, for which closing waits. */
  isCalledWhileEnding(): boolean {
    return this.#ending.getStore() === true
  }

  async close(only?: ModuleHooks): Promise<void> {
    if (this.isCalledWhileEnding()) return
    const closing = (only ? [only] : this.#members).map((member) => {
      const end =
        this.#closed.get(member) ??
        Promise.resolve().then(() => this.asEnding(() => this.#end(member)))
      this.#closed.set(member, end)
      return end
    })
    await Promise.all(closing)
  }

  async asEnding(runHooks: () => Promise<void>): Promise<void> {
    this.#endingCount++
    try {
      await this.#ending.run(true, runHooks)
    } finally {
      if (--this.#endingCount === 0) this.#ending.disable()
    }
  }

  async #start(member: ModuleHooks): Promise<void> {
    const { config, plugins } = member.environment
    let options: Rollup.InputOptions = { ...config.build.rollupOptions }
    for (const hook of this.#hooksNamed(member, 'options'))
      options = (await this.#call(member, hook, 'options', [options])) ?? options
    member.readHooksAgain()
    await this.#callAll(member, 'buildStart', { ...options, plugins })
  }

  async #end(member: ModuleHooks): Promise<void> {
    if (!this.#started) return
    try {
      await this.#callAll(member, 'buildEnd')
    } finally {
      await this.#callAll(member, 'closeBundle')
    }
  }

  #hooksNamed(member: ModuleHooks, name: LifecycleHook): PluginHook<LifecycleHook>[] {
    const earlier = this.#members.slice(0, this.#members.indexOf(member))
    return sortedHooks(member.environment.plugins, name).filter(
      ({ plugin }) =>
        hearsInEach(plugin, name) ||
        hearsInEach(member.environment.config.server, name) ||
        !earlier.some(({ environment }) => environment.plugins.includes(plugin)),
    )
  }

  async #call(
    member: ModuleHooks,
    { plugin, handler }: PluginHook<LifecycleHook>,
    name: LifecycleHook,
    args: unknown[],
  ): Promise<unknown> {
    const context = new DevPluginContext(member, plugin)
    return callHook(this.services.stalls, plugin.name, name, () =>
      Reflect.apply(handler, context, args),
    )
  }

  #callAll(member: ModuleHooks, name: LifecycleHook, ...args: unknown[]): Promise<void> {
    return runParallel(this.#hooksNamed(member, name), (hook) =>
      this.#call(member, hook, name, args),
    )
  }
}

function hearsInEach(
  plugin: Pick<Plugin, `perEnvironment${'WatchChange' | 'StartEnd'}DuringDev`>,
  name: LifecycleHook,
): boolean | undefined {
  if (name === 'watchChange') return plugin.perEnvironmentWatchChangeDuringDev
  return name.startsWith('build') && plugin.perEnvironmentStartEndDuringDev
}
