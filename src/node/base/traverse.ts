/** Walks over large graphs: without recursion, and without a promise for what is cached. */
import { setImmediate as nextTurn } from 'node:timers/promises'

/** Enough to keep plugins that work on other threads busy. */
const LANES = 64
/** Synchronous plugins never yield, so the walk must, or no request would be answered. */
const SLICE_MS = 5
/** What starts together ends together, in one long turn that makes esbuild and requests wait. */
const STARTS_PER_TURN = 8

/**
 * Visits the roots, and every item that a visit adds. A few visits that return a promise run side
 * by side. The first failure ends the walk. It is the visitor's job to skip what it has seen.
 */
export async function traverse<T>(
  roots: readonly T[],
  visit: (item: T, add: (item: T) => void) => unknown,
): Promise<void> {
  const queue = [...roots]
  const add = (item: T): void => void queue.push(item)
  const failures: unknown[] = []
  let running = 0
  let wake = (): void => {}
  let sliceStart = performance.now()
  let starts = 0

  function finish(): void {
    running--
    wake()
  }

  for (let next = 0; (next < queue.length || running > 0) && failures.length === 0;) {
    if (next < queue.length && running < LANES) {
      const result = visit(queue[next++], add)
      if (!(result instanceof Promise)) continue
      running++
      starts++
      void result.catch((error: unknown) => failures.push(error)).then(finish)
    } else await new Promise<void>((resolve) => (wake = resolve))
    if (starts === STARTS_PER_TURN || performance.now() - sliceStart > SLICE_MS) {
      await nextTurn()
      starts = 0
      sliceStart = performance.now()
    }
  }
  if (failures.length > 0) throw failures[0]
}

/** The order in which ES modules run. It keeps its own stack, as import chains can be very long. */
export function postOrder<Node>(
  starts: readonly Node[],
  childrenOf: (node: Node) => readonly Node[],
  seen = new Set<Node>(),
): Node[] {
  const order: Node[] = []
  const path: Node[] = []
  const pending = [starts.values()]
  while (pending.length > 0) {
    const next = pending[pending.length - 1].next()
    if (next.done) {
      pending.pop()
      if (path.length > 0) order.push(path.pop()!)
    } else if (!seen.has(next.value)) {
      seen.add(next.value)
      path.push(next.value)
      pending.push(childrenOf(next.value).values())
    }
  }
  return order
}
