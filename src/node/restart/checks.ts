import { setTimeout as delay } from 'node:timers/promises'
import type { ModuleNode } from '../api/module-graph.ts'

/** The hook calls that a module was spared, and still owes its plugins. */
export interface Check {
  node: ModuleNode
  plugins: string[]
  /** Makes the calls, and has the module updated if a result differs. Never rejects. */
  run(): Promise<void>
}

/** A hook under check may ask for a module that waits for this very check. */
export const PATIENCE_MS = 5000

/** The checks of all of a server's environments, in the order in which their modules were compiled. */
export class Checks {
  readonly #waiting = new Set<Check>()
  readonly #running = new Map<Check, Promise<void>>()
  /** Those that wait or run. */
  readonly #byFile = new Map<string, Check[]>()
  readonly #countByPlugin = new Map<string, number>()

  get size(): number {
    return this.#waiting.size + this.#running.size
  }

  add(check: Check): void {
    const file = check.node.file!
    this.#waiting.add(check)
    this.#byFile.set(file, [...(this.#byFile.get(file) ?? []), check])
    this.#count(check, 1)
  }

  ofFile(file: string): readonly Check[] {
    return this.#byFile.get(file) ?? []
  }

  /** Without a name, those of every plugin. */
  ofPlugin(name?: string): Check[] {
    if (name && !this.#countByPlugin.get(name)) return []
    const all = [...this.#running.keys(), ...this.#waiting]
    return name ? all.filter(({ plugins }) => plugins.includes(name)) : all
  }

  /** Runs these now, for a module that cannot do without them. */
  async settle(checks: readonly Check[]): Promise<void> {
    for (const check of checks) {
      const running = this.#running.get(check)
      if (running) await Promise.race([running, delay(PATIENCE_MS, 0, { ref: false })])
      else if (this.#waiting.has(check)) await this.#run(check)
    }
  }

  /** Undefined when none is waiting. */
  runNext(): Promise<void> | undefined {
    const [next] = this.#waiting
    return next && this.#run(next)
  }

  #run(check: Check): Promise<void> {
    const file = check.node.file!
    this.#waiting.delete(check)
    const running = check.run().then(() => {
      this.#running.delete(check)
      this.#count(check, -1)
      const others = this.ofFile(file).filter((other) => other !== check)
      if (others.length > 0) this.#byFile.set(file, others)
      else this.#byFile.delete(file)
    })
    this.#running.set(check, running)
    return running
  }

  #count({ plugins }: Check, step: number): void {
    for (const name of plugins)
      this.#countByPlugin.set(name, (this.#countByPlugin.get(name) ?? 0) + step)
  }
}
