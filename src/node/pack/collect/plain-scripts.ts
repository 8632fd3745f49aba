import type { ModuleNode } from '../../api/module-graph.ts'
import { importersOf } from '../../graph/module-graph.ts'
import type { CompiledModule } from '../../pipeline/types.ts'

/**
 * A file with no module syntax may be a classic script, which cannot run a facade. So it is served
 * as it is, unless it is known to be a module. It may then have run as a native module, and so packs
 * leave it to the browser until it is edited.
 */
export class PlainScripts {
  readonly #plain = new WeakSet<CompiledModule>()
  readonly #roots = new WeakSet<ModuleNode>()

  has(compiled: CompiledModule): boolean {
    return this.#plain.has(compiled)
  }

  /** Whether this file, which has no module syntax, is served as it is. */
  admit(compiled: CompiledModule): boolean {
    const { node } = compiled
    if (!this.#roots.has(node) && importersOf(node).length === 0) this.#plain.add(compiled)
    return this.has(compiled)
  }

  /** A module script or an `import()` has named it, which the module graph does not show. */
  noteModule(node: ModuleNode): void {
    this.#roots.add(node)
  }
}
