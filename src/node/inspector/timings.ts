import type { HookCall, HookServices } from '../container/module-hooks.ts'

/** Hooks are timed for this long after the page's last request. */
const LINGER_MS = 30_000

export type HookTime = Pick<HookCall, 'plugin' | 'hook' | 'milliseconds'>

/** The time that hooks take for one environment's modules, while the inspector is open. */
export class Timings {
  /** The `load` and `transform` calls of each module's latest run, by id. */
  readonly byModule = new Map<string, HookTime[]>()
  /** All `resolveId` calls since the last reset, by plugin. */
  readonly resolving = new Map<string, { milliseconds: number; calls: number }>()
  /** Grows with each change. */
  revision = 0
  readonly #observers: HookServices['observers']
  readonly #environment: string
  readonly #runs = new WeakMap<object, HookTime[]>()
  #timer?: NodeJS.Timeout

  constructor(observers: HookServices['observers'], environment = 'client') {
    this.#environment = environment
    this.#observers = observers
  }

  keepRecording(): void {
    this.#observers.add(this.#record)
    this.#timer ??= setTimeout(() => this.#observers.delete(this.#record), LINGER_MS).unref()
    this.#timer.refresh()
  }

  reset(): void {
    this.byModule.clear()
    this.resolving.clear()
    this.revision++
  }

  /** A module that no hook is called for has been measured too, at zero. */
  noteMeasured(id: string): void {
    if (!this.byModule.has(id)) this.byModule.set(id, [])
    this.revision++
  }

  readonly #record = ({ environment, plugin, hook, id, milliseconds, run }: HookCall): void => {
    if (environment !== this.#environment) return
    this.revision++
    if (run) {
      const calls = this.#runs.get(run) ?? []
      calls.push({ plugin, hook, milliseconds })
      this.#runs.set(run, calls)
      this.byModule.set(id, calls)
    } else {
      const total = this.resolving.get(plugin) ?? { milliseconds: 0, calls: 0 }
      total.milliseconds += milliseconds
      total.calls++
      this.resolving.set(plugin, total)
    }
  }
}
