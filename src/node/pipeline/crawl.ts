import { setImmediate as nextTurn } from 'node:timers/promises'
import type { ModuleNode } from '../api/module-graph.ts'
import type { Pipeline } from './types.ts'

/** Enough to keep plugins that work on other threads busy. */
const LANES = 16
/** Synchronous plugins never yield, so the crawl must, or no request would be answered. */
const SLICE_MS = 5

/**
 * Compiles what these modules import statically, all the way down, ahead of the browser's requests.
 * Errors are dropped: the request that needs the module will meet them again, and report them.
 */
export async function crawl(
  pipeline: Pick<Pipeline, 'compile'>,
  roots: readonly ModuleNode[],
  shouldVisit: (node: ModuleNode) => boolean,
): Promise<void> {
  const queue = [...new Set(roots)]
  const seen = new Set(queue)
  const running = new Set<Promise<void>>()
  let sliceStart = performance.now()

  async function visit(node: ModuleNode): Promise<void> {
    const compiled = await pipeline.compile(node)
    for (const site of compiled?.imports ?? []) {
      if (site.isDynamic || !site.node || seen.has(site.node)) continue
      seen.add(site.node)
      queue.push(site.node)
    }
  }

  for (let next = 0; next < queue.length || running.size > 0;) {
    if (next === queue.length || running.size >= LANES) await Promise.race(running)
    else if (shouldVisit(queue[next++])) {
      const lane: Promise<void> = visit(queue[next - 1])
        .catch(() => {})
        .then(() => void running.delete(lane))
      running.add(lane)
    }
    if (performance.now() - sliceStart > SLICE_MS) {
      await nextTurn()
      sliceStart = performance.now()
    }
  }
}
