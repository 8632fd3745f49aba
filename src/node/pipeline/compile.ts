import type { ModuleNode } from '../api/module-graph.ts'
import { shortHash } from '../base/hash.ts'
import type { ModuleRun } from '../container/module-run.ts'
import type { Graph } from '../graph/module-graph.ts'
import { shiftMap } from '../syntax/shift-map.ts'
import { applyEdits, mapOfEdits, type TextEdit } from '../syntax/text-edits.ts'
import type { Linked } from './link.ts'
import type { CompiledModule, ImportSite } from './types.ts'

/** With a digest of the code that the edits give. */
export type HashedLinks = Linked & { hash: string }

/** A stylesheet for a `<link>` is no JavaScript, so it has nothing to link. */
export function unlinkedStylesheet(code: string): HashedLinks {
  // The page swaps the `<link>`, so the stylesheet is its own boundary.
  const hot = {
    isUsed: false,
    acceptsSelf: true,
    acceptedModules: new Set<ModuleNode>(),
    acceptedExports: null,
  }
  return {
    hash: shortHash(code),
    edits: [],
    imports: [],
    hot,
    exportNames: [],
    bindings: null,
    hasImportPhase: false,
  }
}

/** It keeps the plugins' result and the edits, and joins them on demand: a packed module seldom is. */
export class LinkedModule implements CompiledModule {
  readonly node: ModuleNode
  readonly hash: string
  readonly imports: readonly ImportSite[]
  readonly hasImportPhase: boolean
  readonly isDependency: boolean
  readonly #run: ModuleRun
  readonly #edits: readonly TextEdit[]
  #map?: CompiledModule['map']

  constructor(run: ModuleRun, node: ModuleNode, linked: HashedLinks, isDependency: boolean) {
    this.node = node
    this.imports = linked.imports
    this.hasImportPhase = linked.hasImportPhase
    this.isDependency = isDependency
    this.#run = run
    this.#edits = linked.edits.map(({ start, end, text }) => ({ start, end, text }))
    this.hash = linked.hash
  }

  get code(): string {
    return applyEdits(this.#run.code, this.#edits)
  }

  get map(): CompiledModule['map'] {
    return (this.#map ??= this.#makeMap())
  }

  #makeMap(): CompiledModule['map'] {
    const { type, file } = this.node
    const own = this.#run.combinedMap()
    if (type === 'css') return own
    const { code } = this.#run
    return (
      (own && shiftMap(own, code, this.#edits)) ??
      this.#run.combinedMap(mapOfEdits(code, this.#edits, file!))
    )
  }
}

/** Writes what linking found into the graph. Returns the modules that lost their last importer. */
export function recordLinks(
  graph: Graph,
  node: ModuleNode,
  { imports, hot, exportNames, bindings }: Linked,
): ModuleNode[] {
  const imported = new Set(imports.flatMap((site) => site.node ?? []))
  const { acceptedExports } = hot
  node.acceptedHmrDeps = hot.acceptedModules
  node.acceptedHmrExports = acceptedExports
  node.importedBindings = bindings
  node.isSelfAccepting =
    hot.acceptsSelf ||
    (acceptedExports !== null && exportNames.every((name) => acceptedExports.has(name)))
  return graph.setImports(node, imported)
}
