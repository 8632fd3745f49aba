/**
 * A function form copies its imports as it starts. That is exact unless a binding is set or changed
 * later, or is read earlier. This finds the imports for which that can happen.
 */
import { EXPORTS_ALL, HAS_TOP_LEVEL_AWAIT, USES_NAMESPACE } from '../../../shared/module-record.ts'
import type { ModuleNode } from '../../api/module-graph.ts'
import { NAMESPACE, orderMembers, originOf, Vertex, type Outside } from './binding-graph.ts'
import type { MayChange } from './chunk-exports.ts'

/** The slots that must be live, for each member that has any. */
export async function findLiveImports(
  root: Vertex,
  mayChange: MayChange,
): Promise<Map<Vertex, number[]>> {
  const order = orderMembers(root)
  const early = calledEarly(order)
  const live = new Map<Vertex, number[]>()
  const add = (vertex: Vertex, slot: number): void => {
    if (live.has(vertex)) live.get(vertex)!.push(slot)
    else live.set(vertex, [slot])
  }
  const fromChunks = new Map<ModuleNode, Map<string, [Vertex, number][]>>()

  for (const vertex of order) {
    const isEarly = early.has(vertex)
    forEachImport(vertex, (source, name, slot) => {
      if (name === NAMESPACE) return
      if (isEarly || (source instanceof Vertex && source.cycle === vertex.cycle))
        return add(vertex, slot)
      // A dependency's module takes only functions and tables from its chunk by name.
      if (vertex.module.compiled.isDependency && isChunk(source)) return
      const [origin, exported] = originOf(source, name)
      if (exported === NAMESPACE || origin === 'constant') return
      if (isChunk(origin)) {
        const names = fromChunks.get(origin.chunk) ?? new Map<string, [Vertex, number][]>()
        fromChunks.set(origin.chunk, names)
        if (!names.has(exported)) names.set(exported, [])
        names.get(exported)!.push([vertex, slot])
      } else if (origin === 'unknown' || origin.module.bindings.reassigned.includes(exported))
        add(vertex, slot)
    })
  }
  for (const [chunk, names] of fromChunks) {
    for (const [name, uses] of names)
      if (await mayChange(chunk, name)) for (const [vertex, slot] of uses) add(vertex, slot)
  }
  return live
}

function isChunk(source: Vertex | Outside): source is Extract<Outside, object> {
  return typeof source === 'object' && 'chunk' in source
}

function forEachImport(
  vertex: Vertex,
  visit: (source: Vertex | Outside, name: string, slot: number) => void,
): void {
  const imports = vertex.module.shape[0]
  let slot = 0
  for (let at = 0; at < imports.length; at++) {
    const use = imports[at][1]
    if (use === USES_NAMESPACE) visit(vertex.sources[at], NAMESPACE, slot++)
    else if (typeof use !== 'number')
      for (const name of use) visit(vertex.sources[at], name, slot++)
  }
}

/**
 * The members whose hoisted functions a cycle lets others call before they have run. Such a
 * function can call the hoisted functions of its own imports in turn.
 */
function calledEarly(order: Vertex[]): Set<Vertex> {
  const early = new Set<Vertex>()
  const opened = new Set<Vertex>()
  // Top-level await can hold a module back until after its turn.
  const isInOrder = !order.some(({ module }) => module.shape[2] & HAS_TOP_LEVEL_AWAIT)
  const pending: [Vertex | Outside, string][] = []
  const follow = (source: Vertex | Outside, name: string): void => void pending.push([source, name])

  for (const running of order) {
    // The last module of a cycle runs after all that it can reach.
    if (isInOrder && running.cycle === running.position) continue
    forEachImport(running, (source, name) => {
      if (source instanceof Vertex && source !== running && source.cycle === running.cycle)
        follow(source, name)
    })
    for (let next; (next = pending.pop());) {
      const [origin, name] = originOf(...next)
      if (!(origin instanceof Vertex) || !origin.isMember) continue
      const { shape, bindings } = origin.module
      if (name === NAMESPACE && !opened.has(origin)) {
        opened.add(origin)
        for (const [exported] of shape[1]) follow(origin, exported)
        shape[0].forEach(([, use], at) => use === EXPORTS_ALL && follow(origin.sources[at], name))
      }
      const hasRun = isInOrder && origin.position <= running.position
      if (hasRun || early.has(origin) || !bindings.hoisted.includes(name)) continue
      early.add(origin)
      forEachImport(origin, follow)
    }
  }
  return early
}
