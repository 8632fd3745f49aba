import type { ModuleNode } from '../api/module-graph.ts'
import { lazy } from '../base/lazy.ts'
import type { Memo, Slot } from '../base/memo.ts'

/** Longer than a page takes between getting its entry and asking for its first route. */
const LULL_MS = 3000
const MAX_REQUESTS = 500

/** The modules that a run's first page asks for. The next run compiles them without being asked. */
export class FirstRequests {
  readonly #memo: Memo
  readonly #slot: Slot
  readonly #ids = new Set<string>()
  readonly #lastRun = lazy(() => new Set(this.#memo.get<string[]>(this.#slot, () => '')))
  #lastAt: number | undefined
  #isOver = false

  constructor(memo: Memo, root: string, environment: string) {
    this.#memo = memo
    this.#slot = `first requests\t${environment} of ${root}`
  }

  had(node: ModuleNode): boolean {
    return this.#lastRun().has(node.id!)
  }

  /** `idleTime` is how long no module has been compiled. */
  note(node: ModuleNode, idleTime: number): void {
    // An entry is asked for as the server starts, and its page may come much later.
    if (node.importers.size === 0 || this.#ids.size >= MAX_REQUESTS) return
    const now = performance.now()
    if (Math.min(now - (this.#lastAt ?? now), idleTime) > LULL_MS) this.#isOver = true
    if (this.#isOver) return
    this.#lastAt = now
    this.#ids.add(node.id!)
    this.#memo.put(
      this.#slot,
      () => '',
      () => [...this.#ids],
    )
  }
}
