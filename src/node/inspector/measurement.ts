import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Status } from '../../shared/inspector-protocol.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { isDataUrl, unwrapIdUrl } from '../base/module-url.ts'
import { ModuleRun } from '../container/module-run.ts'
import { lexModule } from '../syntax/imports.ts'
import { Catalog } from './catalog.ts'
import type { InspectorParts } from './parts.ts'
import type { Timings } from './timings.ts'

/**
 * Runs an environment's modules through the plugins again, to time them. The results are thrown away:
 * no cache or edge changes, and no page hears of it.
 */
export class Measurement {
  progress: Status['progress']
  readonly #parts: InspectorParts
  readonly #timings: Timings

  constructor(parts: InspectorParts, timings: Timings) {
    this.#parts = parts
    this.#timings = timings
  }

  /** It never rejects, and does nothing while a measurement runs. */
  async start(): Promise<void> {
    if (this.progress) return
    const catalog = new Catalog(this.#parts)
    const nodes = [...this.#parts.graph.idToModuleMap.values()].filter(
      (node) => node.isSelfAccepting !== undefined,
    )
    const progress = (this.progress = { done: 0, total: nodes.length })
    this.#timings.reset()
    // One at a time, so that no hook's time includes waiting for another module's.
    for (const node of nodes) {
      await nextTurn()
      if (this.#parts.isClosed()) break
      this.#timings.keepRecording()
      // A module that fails keeps the times up to its failure. The code view shows the error.
      if (!catalog.refusalOf(node)) await this.#run(node).catch(() => {})
      progress.done++
    }
    this.progress = undefined
  }

  async #run(node: ModuleNode): Promise<void> {
    const { hooks } = this.#parts
    const run = Object.assign(new ModuleRun(node.id!), { skipsStore: true })
    if (!(await hooks.load(run))) return
    await hooks.transform(run)
    this.#timings.noteMeasured(run.id)
    if (node.type === 'css') return
    const { imports } = await lexModule(run.code, run.id)
    for (const entry of imports) {
      const specifier = entry.type === 'dynamic' && entry.glob ? undefined : entry.specifier
      if (specifier && !isDataUrl(specifier)) await hooks.resolveId(unwrapIdUrl(specifier), run.id)
    }
  }
}
