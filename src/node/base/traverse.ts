/** Walks over large graphs: without recursion, and without a promise for what is cached. */

export function andThen<T, R>(
  value: T | Promise<T>,
  use: (value: T) => R | Promise<R>,
): R | Promise<R> {
  return value instanceof Promise ? value.then(use) : use(value)
}

/**
 * Visits the roots, and every item that a visit adds. Visits that return a promise run side by
 * side. The first failure ends the walk. It is the visitor's job to skip what it has seen.
 */
export function traverse<T>(
  roots: readonly T[],
  visit: (item: T, add: (item: T) => void) => unknown,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const queue = [...roots]
    const add = (item: T): void => void queue.push(item)
    let next = 0
    let running = 0
    let hasFailed = false

    function fail(error: unknown): void {
      hasFailed = true
      reject(error)
    }

    function finishOne(): void {
      running--
      drain()
    }

    function drain(): void {
      try {
        while (next < queue.length && !hasFailed) {
          const result = visit(queue[next++], add)
          if (!(result instanceof Promise)) continue
          running++
          result.then(finishOne, fail)
        }
        if (running === 0) resolve()
      } catch (error) {
        fail(error)
      }
    }

    drain()
  })
}
