import type { ModuleNode } from '../api/module-graph.ts'
import { importersOf } from '../graph/module-graph.ts'

export interface Boundary {
  /** The module whose callback runs. */
  boundary: ModuleNode
  /** The module that is loaded again for it: itself, or a dependency that it accepts. */
  accepted: ModuleNode
}

export interface DeadEnd {
  /** From the changed module to the one that accepts no update, or around the cycle. */
  chain: ModuleNode[]
  isCycle: boolean
}

export type Propagation =
  | { deadEnd: DeadEnd }
  | {
      deadEnd?: undefined
      boundaries: Boundary[]
      /** The changed module and those between it and the boundaries: all must run again. */
      outdated: ModuleNode[]
    }

/**
 * Walks from a changed module up through its importers until each path meets a module that accepts
 * the update. With `declined`, the module's own acceptance does not count (`hot.invalidate()`).
 */
export function propagate(changed: ModuleNode, declined = false): Propagation {
  const reachedFrom = new Map<ModuleNode, ModuleNode | undefined>([[changed, undefined]])
  const boundaries: Boundary[] = []
  const chainTo = (node?: ModuleNode): ModuleNode[] => {
    const chain = []
    for (; node; node = reachedFrom.get(node)) chain.push(node)
    return chain.reverse()
  }
  let cycle: ModuleNode[] | undefined

  for (const node of reachedFrom.keys()) {
    // It was never asked for, so it cannot be running.
    if (node.isSelfAccepting === undefined) continue
    const isDeclined = declined && node === changed
    const acceptsInPart = !isDeclined && node.acceptedHmrExports !== null
    if (acceptsInPart || (node.isSelfAccepting && !isDeclined)) {
      boundaries.push({ boundary: node, accepted: node })
      if (node.isSelfAccepting) continue
    }
    const importers = importersOf(node).filter((importer) => importer !== node)
    if (importers.length === 0 && !acceptsInPart)
      return { deadEnd: { chain: chainTo(node), isCycle: false } }
    for (const importer of importers) {
      if (importer.acceptedHmrDeps.has(node))
        boundaries.push({ boundary: importer, accepted: node })
      else if (acceptsInPart && usesOnlyAcceptedExports(importer, node)) continue
      else if (!reachedFrom.has(importer)) reachedFrom.set(importer, node)
      else if (!cycle && chainTo(node).includes(importer)) cycle = [...chainTo(node), importer]
    }
  }
  if (boundaries.length === 0 && cycle) return { deadEnd: { chain: cycle, isCycle: true } }
  return { boundaries, outdated: [...reachedFrom.keys()] }
}

function usesOnlyAcceptedExports(importer: ModuleNode, node: ModuleNode): boolean {
  const names = importer.importedBindings?.get(node.id!)
  return names !== undefined && [...names].every((name) => node.acceptedHmrExports!.has(name))
}

/** Whether a module imports itself by way of others. Its place in the order may then change. */
export function isInCycle(node: ModuleNode): boolean {
  const above = new Set(importersOf(node).filter((importer) => importer !== node))
  for (const ancestor of above) {
    if (ancestor === node) return true
    for (const importer of importersOf(ancestor)) above.add(importer)
  }
  return false
}

export function describeDeadEnd(
  { chain, isCycle }: DeadEnd,
  nameOf: (node: ModuleNode) => string,
): string {
  const path = chain.map(nameOf).join(' → ')
  if (isCycle) return `${path} is an import cycle in which no module accepts updates`
  return chain.length > 1 ? `${path}, which accepts no update` : `${path} accepts no update`
}
