import type { CustomPluginOptions, ModuleInfo } from 'rollup'
import type { ModuleNode } from '../api/module-graph.ts'

function idsOf(nodes: Iterable<ModuleNode> = []): string[] {
  return [...nodes].flatMap((node) => node.id ?? [])
}

/** The part of Rollup's module info that dev can know without a whole-program analysis. */
export function createModuleInfo(
  id: string,
  meta: CustomPluginOptions,
  node: ModuleNode | undefined,
): ModuleInfo {
  return {
    id,
    meta,
    get importers() {
      return idsOf(node?.importers)
    },
    get importedIds() {
      return idsOf(node?.importedModules)
    },
    get code() {
      return node?.transformResult?.code ?? null
    },
    ast: null,
    attributes: {},
    dynamicImporters: [],
    dynamicallyImportedIdResolutions: [],
    dynamicallyImportedIds: [],
    exportedBindings: null,
    exports: null,
    hasDefaultExport: null,
    implicitlyLoadedAfterOneOf: [],
    implicitlyLoadedBefore: [],
    importedIdResolutions: [],
    isEntry: false,
    isExternal: false,
    isIncluded: null,
    moduleSideEffects: true,
    safeVariableNames: null,
    syntheticNamedExports: false,
  }
}
