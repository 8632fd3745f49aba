import type { ModuleNode } from '../api/module-graph.ts'
import { postOrder } from '../base/traverse.ts'
import { importersOf } from '../graph/module-graph.ts'

const importsOf = (node: ModuleNode): ModuleNode[] => [...node.importedModules]

/** Finds the modules that leave a page with a dropped import. Those keep their own imports in the graph. */
export class UnusedModules {
  /** They have lost their last importer. Any other module without one is an entry. */
  readonly #orphans = new Set<ModuleNode>()

  /** `importer` has dropped these modules. Gives those of them, and below them, that only orphans lead to. */
  after(dropped: readonly ModuleNode[], importer: ModuleNode): ModuleNode[] {
    for (const node of dropped) this.#orphans.add(node)
    for (const node of this.#orphans) if (importersOf(node).length > 0) this.#orphans.delete(node)
    const doubtful = new Set(postOrder([...this.#orphans], importsOf))
    // An entry that an orphan imports back has no other importer, but it leads to the module that was edited.
    const above = postOrder([importer], importersOf).filter((node) => !this.#orphans.has(node))
    const held = [...doubtful].filter((node) => importersOf(node).some((by) => !doubtful.has(by)))
    const used = new Set(postOrder([...above, ...held], importsOf))
    const lost = dropped.filter((node) => doubtful.has(node))
    return postOrder(lost, importsOf)
      .filter((node) => !used.has(node))
      .reverse()
  }
}
