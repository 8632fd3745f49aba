import { namespaceOf } from '../../shared/evaluator/exports.ts'
import {
  SourceModule,
  type ForeignModule,
  type Module,
  type ModuleHost,
} from '../../shared/evaluator/module.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { andThen } from '../base/promises.ts'
import { traverse } from '../base/traverse.ts'
import type { CompiledModule, ImportSite, Pipeline } from '../pipeline/types.ts'
import type { SsrScript, SsrScripts } from './scripts.ts'

/** One run of a module. An edit to it, or to anything that it imports, calls for a new one. */
export interface Instance {
  compiled: CompiledModule
  module: SourceModule
  /** By specifier, in source order. An external is undefined until Node has loaded it. */
  imports: Map<string, Instance | ForeignModule | undefined>
}

export type InstanceHost = (compiled: CompiledModule) => Omit<ModuleHost, 'resolve'>

/** Gives the instance that matches what is on disk now, with all that it imports. It runs nothing. */
export function createInstances(
  pipeline: Pipeline,
  scripts: SsrScripts,
  hostFor: InstanceHost,
): (root: CompiledModule) => Promise<Instance> {
  const instances = new WeakMap<ModuleNode, Instance>()

  async function compileGraph(root: CompiledModule): Promise<Map<ModuleNode, SsrScript>> {
    const graph = new Map<ModuleNode, SsrScript>()
    const seen = new Set([root.node])
    await traverse([root.node], (node, add) =>
      andThen(node === root.node ? root : pipeline.compile(node), (compiled) => {
        if (!compiled) throw notFound(node.url)
        for (const { node: imported, failure } of staticSites(compiled)) {
          if (failure) throw forget(compiled, failure)
          if (!imported || seen.has(imported)) continue
          seen.add(imported)
          add(imported)
        }
        return andThen(scripts.of(compiled), (script) => graph.set(node, script))
      }),
    )
    return graph
  }

  /** The watcher may not have told the graph yet, so this does not rely on `ssrModule` alone. */
  function isCurrent({ compiled }: SsrScript): boolean {
    const instance = instances.get(compiled.node)
    if (instance?.compiled !== compiled || !compiled.node.ssrModule) return false
    return staticSites(compiled).every(
      ({ node, specifier }) => !node || instance.imports.get(specifier) === instances.get(node),
    )
  }

  function outdatedNodes(graph: Map<ModuleNode, SsrScript>): Set<ModuleNode> {
    const outdated = new Set<ModuleNode>()
    for (const [node, script] of graph) if (!isCurrent(script)) outdated.add(node)
    for (const node of outdated) {
      for (const importer of node.importers) {
        const compiled = graph.get(importer)?.compiled
        if (compiled && staticSites(compiled).some((site) => site.node === node)) {
          outdated.add(importer)
        }
      }
    }
    return outdated
  }

  function instantiate({ compiled, record }: SsrScript): Instance {
    const imports: Instance['imports'] = new Map(record[0].map(([name]) => [name, undefined]))
    const resolve = (specifier: string): Module => {
      const imported = imports.get(specifier)!
      return 'module' in imported ? imported.module : imported
    }
    const module = new SourceModule(compiled.node.url, record, { ...hostFor(compiled), resolve })
    compiled.node.ssrModule = namespaceOf(module)
    compiled.node.ssrError = null
    return { compiled, module, imports }
  }

  return async (root) => {
    const graph = await compileGraph(root)
    const outdated = outdatedNodes(graph)
    for (const node of outdated) instances.set(node, instantiate(graph.get(node)!))
    for (const node of outdated) {
      const { compiled, imports } = instances.get(node)!
      for (const site of staticSites(compiled)) {
        if (site.node) imports.set(site.specifier, instances.get(site.node))
      }
    }
    return instances.get(root.node)!
  }
}

/** The import may lead somewhere by the next load, so its module is then compiled again. */
export function forget({ node }: CompiledModule, failure: Error): Error {
  node.transformResult = null
  return failure
}

export function notFound(url: string): ProjectError {
  return new ProjectError('ERR_LOAD_URL', `Failed to load url ${url}. Does the file exist?`)
}

function staticSites({ imports }: CompiledModule): ImportSite[] {
  return imports.filter((site) => !site.isDynamic)
}
