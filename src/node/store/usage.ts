import type { PluginUsage } from '../../shared/inspector-protocol.ts'
import type { Awaitable } from '../base/promises.ts'

/** A hint is worth a line if a plugin took this long, and this share of the whole. */
const SLOW_MS = 2000
const SLOW_SHARE = 0.2

/**
 * The time that each plugin cost and was spared. Calls that wait at the same time share that time
 * evenly, so the figures are estimates that add up to no more than the time that passed.
 */
export class Usage {
  readonly #byPlugin = new Map<string, PluginUsage>()
  #waiting = 0
  /** The time that a call would have been charged, had it waited from the start. */
  #share = 0
  #lastEvent = 0

  of(plugin: string): PluginUsage {
    if (!this.#byPlugin.has(plugin))
      this.#byPlugin.set(plugin, { plugin, cost: 0, unstored: 0, spared: 0, hits: 0 })
    return this.#byPlugin.get(plugin)!
  }

  /** The costliest comes first. */
  list(): PluginUsage[] {
    return [...this.#byPlugin.values()].sort((a, b) => b.cost + b.spared - a.cost - a.spared)
  }

  /** A `weight` of 0 is for work inside a call that is being measured already. */
  measure<T>(
    weight: 0 | 1,
    call: () => Awaitable<T>,
    report: (time: number) => void,
  ): Awaitable<T> {
    const start = this.#advance()
    const result = call()
    const own = (this.#lastEvent = performance.now()) - start
    if (!(result instanceof Promise)) return (report(own), result)
    const share = this.#share
    this.#waiting += weight
    return result.finally(() => {
      this.#advance()
      this.#waiting -= weight
      report(own + this.#share - share)
    })
  }

  /** Names the plugin that the store could spare most, if that is much of `elapsed`. */
  hint(elapsed: number): string | undefined {
    const [slowest] = this.list().sort((a, b) => b.unstored - a.unstored)
    if (!slowest || slowest.unstored < Math.max(SLOW_MS, elapsed * SLOW_SHARE)) return undefined
    const seconds = (slowest.unstored / 1000).toFixed(1)
    return `The plugin "${slowest.plugin}" took about ${seconds} s, and runs again each time because ${slowest.reason}. See \`purePlugins\` in the manual.`
  }

  #advance(): number {
    const now = performance.now()
    this.#share += (now - this.#lastEvent) / Math.max(1, this.#waiting)
    return (this.#lastEvent = now)
  }
}
