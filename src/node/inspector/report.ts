import path from 'node:path'
import type { ModuleRow, PluginTime, Report } from '../../shared/inspector-protocol.ts'
import { withoutQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { shortHash } from '../base/hash.ts'
import { displayPath } from '../base/paths.ts'
import { importersOf } from '../graph/module-graph.ts'
import { Catalog, labelOf } from './catalog.ts'
import type { InspectorParts } from './parts.ts'
import type { Timings } from './timings.ts'

const SLOWEST_PER_PLUGIN = 8

/** Differs whenever the report would, and costs far less to find. */
export function revisionOf(parts: InspectorParts, timings: Timings): string {
  const { graph, pipeline, optimizer, packer, history } = parts
  let compiled = 0
  let invalidated = 0
  for (const node of graph.idToModuleMap.values()) {
    if (pipeline.cached(node)) compiled++
    invalidated = Math.max(invalidated, node.lastInvalidationTimestamp)
  }
  const counts = [graph.idToModuleMap.size, compiled, invalidated, pipeline.failed.size]
  const lists = [optimizer.list(), packer.pages(), history?.records, parts.usage.list()]
  return shortHash(JSON.stringify([counts, timings.revision, lists]))
}

export function createReport(parts: InspectorParts, timings: Timings): Report {
  const { config, graph, optimizer, packer, history } = parts
  const catalog = new Catalog(parts)

  function rowOf(node: ModuleNode): ModuleRow {
    const calls = timings.byModule.get(catalog.served(node).id!)
    return {
      ...catalog.linkTo(node),
      state: catalog.stateOf(node),
      isDependency: catalog.isDependency(node),
      isBoundary: Boolean(
        node.isSelfAccepting || node.acceptedHmrExports || node.acceptedHmrDeps.size,
      ),
      bytes: catalog.bytesOf(node),
      milliseconds: calls?.reduce((sum, call) => sum + call.milliseconds, 0),
    }
  }

  return {
    project: path.posix.basename(config.root),
    environments: Object.keys(config.environments),
    modules: catalog.all().map(rowOf),
    plugins: pluginTimes(timings, catalog, graph.idToModuleMap),
    usage: parts.usage.list(),
    dependencies: optimizer.list().map(({ name, member, file, id }) => {
      const node = graph.idToModuleMap.get(withoutQuery(id))
      const packages = file.lastIndexOf('/node_modules/')
      return {
        name: labelOf({ name, member }),
        url: node?.url ?? '',
        file: packages < 0 ? displayPath(file, config.root) : file.slice(packages + 1),
        bytes: node && catalog.bytesOf(node),
        importers: node ? importersOf(node).length : 0,
      }
    }),
    pages: packer.pages().reverse(),
    updates: history?.records ?? [],
  }
}

/** The slowest plugin comes first. */
function pluginTimes(
  timings: Timings,
  catalog: Catalog,
  nodes: Map<string, ModuleNode>,
): PluginTime[] {
  const times = new Map<string, PluginTime>()
  function timeOf(plugin: string): PluginTime {
    if (!times.has(plugin))
      times.set(plugin, { plugin, resolveId: 0, load: 0, transform: 0, calls: 0, slowest: [] })
    return times.get(plugin)!
  }

  for (const [plugin, { milliseconds, calls }] of timings.resolving)
    Object.assign(timeOf(plugin), { resolveId: milliseconds, calls })
  for (const [id, calls] of timings.byModule) {
    const node = nodes.get(id)
    const spent = new Map<PluginTime, number>()
    for (const { plugin, hook, milliseconds } of calls) {
      const time = timeOf(plugin)
      time[hook] += milliseconds
      time.calls++
      spent.set(time, (spent.get(time) ?? 0) + milliseconds)
    }
    for (const [{ slowest }, milliseconds] of spent) {
      if (!node || milliseconds <= (slowest[SLOWEST_PER_PLUGIN - 1]?.milliseconds ?? -1)) continue
      slowest.push({ ...catalog.linkTo(catalog.listed(node)), milliseconds })
      slowest.sort((a, b) => b.milliseconds - a.milliseconds).splice(SLOWEST_PER_PLUGIN)
    }
  }
  const total = (time: PluginTime): number => time.resolveId + time.load + time.transform
  return [...times.values()].sort((a, b) => total(b) - total(a))
}
