/** Walks over large graphs: without recursion, and without a promise for what is cached. */
import { setImmediate as nextTurn } from 'node:timers/promises'

/** Enough to keep plugins that work on other threads busy. */
const LANES = 16
/** Synchronous plugins never yield, so the walk must, or no request would be answered. */
const SLICE_MS = 5

export function andThen<T, R>(
  value: T | Promise<T>,
  use: (value: T) => R | Promise<R>,
): R | Promise<R> {
  return value instanceof Promise ? value.then(use) : use(value)
}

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

  function finish(): void {
    running--
    wake()
  }

  for (let next = 0; (next < queue.length || running > 0) && failures.length === 0;) {
    if (next < queue.length && running < LANES) {
      const result = visit(queue[next++], add)
      if (!(result instanceof Promise)) continue
      running++
      void result.catch((error: unknown) => failures.push(error)).then(finish)
    } else await new Promise<void>((resolve) => (wake = resolve))
    if (performance.now() - sliceStart > SLICE_MS) {
      await nextTurn()
      sliceStart = performance.now()
    }
  }
  if (failures.length > 0) throw failures[0]
}
