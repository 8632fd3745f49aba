/** Operations on orders: lists of stylesheets, one for each entry or dynamic import. */

type Order = readonly string[]

/**
 * Cuts the sheets into the longest runs that every order either holds whole and unbroken or does
 * not hold at all. Each order can then be loaded exactly, as a list of runs.
 */
export function cutIntoRuns(
  orders: readonly Order[],
  mayJoin: (first: string, second: string) => boolean,
): string[][] {
  // A neighbour is null at the end of an order, and where two orders differ about it.
  const next = new Map<string, string | null>()
  const previous = new Map<string, string | null>()
  const note = (neighbours: typeof next, sheet: string, found: string | undefined): void => {
    const agrees = !neighbours.has(sheet) || neighbours.get(sheet) === found
    neighbours.set(sheet, agrees ? (found ?? null) : null)
  }
  for (const order of orders) {
    for (const [index, sheet] of order.entries()) {
      note(next, sheet, order[index + 1])
      note(previous, sheet, order[index - 1])
    }
  }
  // Joined sheets are neighbours in every order, so they are neighbours here too.
  const runs: string[][] = []
  let last: string | undefined
  for (const sheet of next.keys()) {
    const joins =
      last !== undefined &&
      next.get(last) === sheet &&
      previous.get(sheet) === last &&
      mayJoin(last, sheet)
    if (joins) runs[runs.length - 1].push(sheet)
    else runs.push([sheet])
    last = sheet
  }
  return runs
}

/** One order that agrees with all of them where there is one. Elsewhere the earliest has its way. */
export function mergeOrders(orders: readonly Order[]): string[] {
  // How many orders still have something to place before each sheet.
  const blockers = new Map<string, number>()
  const block = (sheet: string, change: number): void =>
    void blockers.set(sheet, (blockers.get(sheet) ?? 0) + change)
  for (const order of orders) for (const sheet of order.slice(1)) block(sheet, 1)

  const merged = new Set<string>()
  let queues = orders.filter((order) => order.length > 0).map((order) => order.toReversed())
  while (queues.length > 0) {
    const chosen = queues.find((queue) => !blockers.get(queue.at(-1)!)) ?? queues[0]
    merged.add(chosen.at(-1)!)
    for (const queue of queues) {
      while (queue.length > 0 && merged.has(queue.at(-1)!)) {
        queue.pop()
        if (queue.length > 0) block(queue.at(-1)!, -1)
      }
    }
    queues = queues.filter((queue) => queue.length > 0)
  }
  return [...merged]
}

/** Two sheets that `first` has in this order and `second` has the other way round. */
export function findReversal(first: Order, second: Order): [string, string] | undefined {
  const positions = new Map(second.map((sheet, index) => [sheet, index]))
  const shared = first.filter((sheet) => positions.has(sheet))
  const index = shared.findIndex(
    (sheet, at) => at > 0 && positions.get(sheet)! < positions.get(shared[at - 1])!,
  )
  return index < 0 ? undefined : [shared[index - 1], shared[index]]
}
