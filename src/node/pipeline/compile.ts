import type { ModuleNode } from '../api/module-graph.ts'
import { shortHash } from '../base/hash.ts'
import type { ModuleRun } from '../container/module-run.ts'
import type { Graph } from '../graph/module-graph.ts'
import { shiftMap } from '../syntax/shift-map.ts'
import { applyEdits, mapOfEdits, type TextEdit } from '../syntax/text-edits.ts'
import type { Linked } from './link.ts'
import type { CompiledModule, ImportSite } from './types.ts'

/** With a digest of the code that the edits give. */
export interface HashedLinks extends Omit<Linked, 'edits'> {
  readEdits(): readonly TextEdit[]
  hash: string
  /** As JSON, if `restoreLinks` could rebuild them from that. */
  toStored?: () => unknown
}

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
    readEdits: () => [],
    imports: [],
    hot,
    exportNames: [],
    bindings: null,
    hasImportPhase: false,
  }
}

/** The code after the last plugin. Its run, which has the source maps, may have to be made again, or be lost. */
interface Transformed {
  code: string
  traced(): ModuleRun | undefined
}

/** It keeps the plugins' result and the edits, and joins them on demand: a packed module seldom is. */
export class LinkedModule implements CompiledModule {
  readonly node: ModuleNode
  readonly hash: string
  readonly imports: readonly ImportSite[]
  readonly hasExports: boolean
  readonly hasImportPhase: boolean
  readonly isDependency: boolean
  readonly #transformed: Transformed
  readonly #readEdits: HashedLinks['readEdits']
  #map?: CompiledModule['map']

  constructor(
    transformed: Transformed,
    node: ModuleNode,
    linked: HashedLinks,
    isDependency: boolean,
  ) {
    this.node = node
    this.imports = linked.imports
    this.hasExports = linked.exportNames.length > 0
    this.hasImportPhase = linked.hasImportPhase
    this.isDependency = isDependency
    this.#transformed = transformed
    this.#readEdits = linked.readEdits
    this.hash = linked.hash
  }

  get code(): string {
    return applyEdits(this.#transformed.code, this.#readEdits())
  }

  get map(): CompiledModule['map'] {
    const run = this.#map ? undefined : this.#transformed.traced()
    return (this.#map ??= run ? linkedMap(run, this.node, this.#readEdits()) : null)
  }
}

function linkedMap(
  run: ModuleRun,
  { type, file }: ModuleNode,
  edits: readonly TextEdit[],
): CompiledModule['map'] {
  const own = run.combinedMap()
  if (type === 'css') return own
  return (
    (own && shiftMap(own, run.code, edits)) ?? run.combinedMap(mapOfEdits(run.code, edits, file!))
  )
}

/** Writes what linking found into the graph. Returns the imports that the module has dropped. */
export function recordLinks(
  graph: Graph,
  node: ModuleNode,
  { imports, hot, exportNames, bindings }: HashedLinks,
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
