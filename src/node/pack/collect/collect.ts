import { withAttributes } from '../../../shared/module-record.ts'
import { isAbsolutePath } from '../../base/paths.ts'
import { andThen } from '../../base/promises.ts'
import { traverse } from '../../base/traverse.ts'
import type { CompiledModule, ImportSite, ImportTarget, Pipeline } from '../../pipeline/types.ts'
import { foreignObstacle } from '../choose/obstacles.ts'
import { bindingGraph } from './binding-graph.ts'
import type { MayChange } from './chunk-exports.ts'
import { findLiveImports } from './live-imports.ts'
import type { Collection, PackMember } from './collection.ts'
import type { PackModule } from './packed-module.ts'
import { facadeExports } from './facade-exports.ts'
import { withoutTimestamp, type PackContext } from '../context.ts'

type Edge = [importer: PackMember, site: ImportSite]

/** The walk stops at a module that the page has, because the page then has all below it too. */
export async function collect(
  { config, pipeline, plainScripts }: PackContext,
  { packModule, mayChange }: { packModule: PackModule; mayChange: MayChange },
  request: {
    url: string
    compiled: CompiledModule
    has(url: string): boolean
  },
): Promise<Collection> {
  const [target, module] = await Promise.all([
    pipeline.targetOf(request.compiled.node),
    packModule(request.compiled),
  ])
  const root = { ...nameRoot(request.url, target.url), module }
  const targets: Collection['targets'] = new Map([[request.compiled.node, target]])
  const found: Omit<Collection, 'exports'> = {
    root,
    targets,
    members: new Map(),
    urls: new Map(),
    natives: new Map(),
  }
  const seen = new Set([root.url])
  const staticSpecifiers = new Set<string>()
  const walks: Promise<void>[] = []

  function leaveToBrowser([importer, site]: Edge, url: string, isGone = false): void {
    found.natives.set(
      site.hasAttributes ? withAttributes(url) : url,
      JSON.stringify(resolveAgainst(url, importer)) + attributesOf(site),
    )
    if (!isGone) found.obstacle ??= foreignObstacle(importer.name, site, config.base)
  }

  function admit(member: PackMember, add: (edge: Edge) => void): void {
    found.members.set(member.url, member)
    found.obstacle ??= member.module.obstacle
    for (const site of member.module.nativeSites) {
      if (site.hasAttributes || !found.natives.has(site.specifier))
        leaveToBrowser([member, site], site.specifier)
    }
    for (const site of member.module.sites) {
      if (staticSpecifiers.has(site.specifier)) continue
      if (!site.isDynamic) staticSpecifiers.add(site.specifier)
      add([member, site])
    }
  }

  function visit(edge: Edge, add: (edge: Edge) => void): unknown {
    const node = edge[1].node!
    if (!targets.has(node)) targets.set(node, pipeline.targetOf(node))
    const current = targets.get(node)!
    if (!(current instanceof Promise)) return follow(edge, current, add)
    // A bundle may take long, and the sources need not wait for it.
    const walk = current.then((ready) => {
      targets.set(node, ready)
      return traverse([edge], visit)
    })
    walk.catch(() => {})
    return void walks.push(walk)
  }

  function follow(edge: Edge, { node, url }: ImportTarget, add: (edge: Edge) => void): unknown {
    const { specifier, isDynamic } = edge[1]
    if (url !== specifier) found.urls.set(specifier, url)
    if (isDynamic || seen.has(url)) return undefined
    seen.add(url)
    if (request.has(url)) return undefined
    return andThen(pipeline.compile(node), (compiled) => {
      found.hasGaps ||= !compiled
      // A middleware may answer for a URL. A file that has been deleted only fails.
      if (!compiled)
        return leaveToBrowser(edge, url, isAbsolutePath(node.id!) && node.id !== node.url)
      if (plainScripts.has(compiled)) return leaveToBrowser(edge, url)
      return andThen(packModule(compiled), (module) => admit({ name: specifier, url, module }, add))
    })
  }

  if (root.name !== root.url) found.urls.set(root.name, root.url)
  const edges: Edge[] = []
  admit(root, (edge) => edges.push(edge))
  await traverse(edges, visit)
  for (const walk of walks) await walk

  const vertices = bindingGraph(found, pipeline, packModule)
  const live = await findLiveImports(vertices.get(root.url)!, mayChange)
  const needy = live.size > 0 ? [...vertices].filter(([, vertex]) => live.has(vertex)) : []
  await traverse(needy, ([url, vertex]) =>
    andThen(packModule(vertex.module.compiled, live.get(vertex)), (module) => {
      found.members.set(url, { ...found.members.get(url)!, module })
    }),
  )
  const exports = facadeExports(vertices.get(root.url)!)
  return { ...found, exports, root: found.members.get(root.url)! }
}

/**
 * Whether a walk would find the same again. Importers come first, so this never asks about a
 * module that an edit has cut off.
 */
export function isUnchanged(
  pipeline: Pipeline,
  { members, targets, hasGaps }: Collection,
): boolean {
  // What had to start anew counts as changed. The walk that follows meets its failure, if any.
  const settled = <T>(result: T | Promise<unknown>): T | undefined =>
    result instanceof Promise ? void result.catch(() => {}) : result
  for (const { module } of members.values()) {
    if (settled(pipeline.compile(module.compiled.node)) !== module.compiled) return false
  }
  for (const [node, target] of targets) {
    if (settled(pipeline.targetOf(node))?.url !== (target as ImportTarget).url) return false
  }
  // A module that nothing loaded then may be there now.
  return !hasGaps
}

/** A stamp or a fragment of the page's own choosing makes a new instance, as it does natively. */
function nameRoot(requested: string, current: string): Pick<PackMember, 'name' | 'url'> {
  const stampOf = (url: string): string | undefined => /[&?](t=\d+)/.exec(url)?.[1]
  const stamp = stampOf(requested)
  const isOwnInstance = requested.includes('#') || (stamp && stamp !== stampOf(current))
  return isOwnInstance
    ? { name: requested, url: requested }
    : { name: withoutTimestamp(current), url: current }
}

/** The import moves into a loader, which has another URL than its importer. */
function resolveAgainst(specifier: string, importer: PackMember): string {
  if (!/^\.\.?\//.test(specifier)) return specifier
  const { pathname, search } = new URL(specifier, `http://host${importer.url}`)
  return pathname + search
}

function attributesOf({ attributes }: ImportSite): string {
  const entries = attributes?.map((pair) => pair.map((text) => JSON.stringify(text)).join(': '))
  return entries ? ` with { ${entries.join(', ')} }` : ''
}
