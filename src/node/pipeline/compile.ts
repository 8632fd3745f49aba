import type { ModuleNode } from '../api/module-graph.ts'
import { shortHash } from '../base/hash.ts'
import { lazy } from '../base/lazy.ts'
import type { ModuleRun } from '../container/module-run.ts'
import type { Graph } from '../graph/module-graph.ts'
import { applyEdits, mapOfEdits } from '../syntax/text-edits.ts'
import type { Linked } from './link.ts'
import type { CompiledModule } from './types.ts'

/** A stylesheet for a `<link>` is no JavaScript, so it has nothing to link. */
export function unlinkedStylesheet(): Linked {
  // The page swaps the `<link>`, so the stylesheet is its own boundary.
  const hot = {
    isUsed: false,
    acceptsSelf: true,
    acceptedModules: new Set<ModuleNode>(),
    acceptedExports: null,
  }
  return { edits: [], imports: [], hot, exportNames: [], bindings: null }
}

export function toCompiledModule(
  run: ModuleRun,
  node: ModuleNode,
  { edits, imports }: Linked,
  isDependency: boolean,
): CompiledModule {
  const code = applyEdits(run.code, edits)
  const map = lazy(() =>
    run.combinedMap(node.type === 'css' ? undefined : mapOfEdits(run.code, edits, node.file!)),
  )
  return {
    node,
    code,
    hash: shortHash(code),
    imports,
    isDependency,
    get map() {
      return map()
    },
  }
}

/** Writes what linking found into the graph. Returns the modules that lost their last importer. */
export function recordLinks(
  graph: Graph,
  node: ModuleNode,
  { imports, hot, exportNames, bindings }: Linked,
  ssr: boolean,
): ModuleNode[] {
  const imported = new Set(imports.flatMap((site) => site.node ?? []))
  if (!ssr) {
    const { acceptedExports } = hot
    node.acceptedHmrDeps = hot.acceptedModules
    node.acceptedHmrExports = acceptedExports
    node.importedBindings = bindings
    node.isSelfAccepting =
      hot.acceptsSelf ||
      (acceptedExports !== null && exportNames.every((name) => acceptedExports.has(name)))
  }
  return graph.setImports(node, imported, ssr)
}
