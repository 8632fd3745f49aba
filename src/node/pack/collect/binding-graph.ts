/** The modules of a collection as a graph of bindings: what each imports, and where that comes from. */
import { EXPORTS_ALL, withAttributes } from '../../../shared/module-record.ts'
import type { ModuleNode } from '../../api/module-graph.ts'
import type { Pipeline } from '../../pipeline/types.ts'
import { isChunkUrl, staysNative } from '../markers.ts'
import type { Collection } from './collection.ts'
import type { PackedModule, PackModule } from './packed-module.ts'

/** What lies outside packs: a chunk, a module whose exports never change, or one that we cannot see. */
export type Outside = { chunk: ModuleNode; specifier: string } | 'constant' | 'unknown'
export type BindingSource = [source: Vertex | Outside, name: string]

export class Vertex {
  readonly module: PackedModule
  /** It is sent now. The page has the others, and has run them. */
  readonly isMember: boolean
  /** Its place in the order of evaluation, and a number that the modules of one cycle share. */
  position = -1
  cycle = -1
  readonly #resolve: (specifier: string) => Vertex | Outside
  #sources: (Vertex | Outside)[] | undefined
  #exports: Map<string, BindingSource | undefined> | undefined
  #starSources: Map<string, Vertex> | undefined
  #foreignStar: Outside | undefined

  constructor(
    module: PackedModule,
    isMember: boolean,
    resolve: (specifier: string) => Vertex | Outside,
  ) {
    this.module = module
    this.isMember = isMember
    this.#resolve = resolve
  }

  /** One for each import entry. */
  get sources(): (Vertex | Outside)[] {
    return (this.#sources ??= this.module.shape[0].map((entry) => this.#resolve(entry[0])))
  }

  /** The next step from an export towards its variable. Undefined when it is declared here. */
  forward(name: string): BindingSource | undefined {
    const exports = this.module.shape[1]
    // Most modules export one thing, which needs no table.
    if (exports.length === 1 && exports[0].length === 2 && exports[0][0] === name) return undefined
    this.#exports ??= new Map(
      exports.map(([exported, from, imported]) => [
        exported,
        imported === undefined ? undefined : [this.sources[from], imported ?? NAMESPACE],
      ]),
    )
    if (this.#exports.has(name)) return this.#exports.get(name)
    this.#starSources ??= this.#listStars()
    // A name that nothing exports is an error at linking.
    return [this.#starSources.get(name) ?? this.#foreignStar ?? 'constant', name]
  }

  #listStars(): Map<string, Vertex> {
    const sources = new Map<string, Vertex>()
    const reached = new Set<Vertex>([this])
    for (const vertex of reached) {
      const [imports, exports] = vertex.module.shape
      for (const [name] of exports) if (!sources.has(name)) sources.set(name, vertex)
      imports.forEach(([, use], at) => {
        if (use !== EXPORTS_ALL) return
        const source = vertex.sources[at]
        if (source instanceof Vertex) reached.add(source)
        else if (source !== 'constant') this.#foreignStar = 'unknown'
      })
    }
    return sources
  }
}

/** In a `BindingSource`, the name of a whole namespace. No export can have it: it is not well-formed text. */
export const NAMESPACE = '\ud800'

export function originOf(source: Vertex | Outside, name: string): BindingSource {
  let origin: BindingSource = [source, name]
  let seen: Set<BindingSource> | undefined
  while (origin[0] instanceof Vertex && origin[1] !== NAMESPACE) {
    const next = origin[0].forward(origin[1])
    if (!next) break
    // Re-exports in a circle are an error at linking.
    if ((seen ??= new Set()).has(next)) return ['constant', name]
    seen.add((origin = next))
  }
  return origin
}

/** The members' vertices, by key. */
export function bindingGraph(
  { members, urls }: Pick<Collection, 'members' | 'urls'>,
  pipeline: Pipeline,
  packModule: PackModule,
): Map<string, Vertex> {
  const vertices = new Map<string, Vertex>()
  const held = new Map<ModuleNode, Vertex>()

  function beyondMembers({ compiled }: PackedModule, key: string): Vertex | Outside {
    const site = compiled.imports.find(
      ({ specifier, hasAttributes, isDynamic }) =>
        !isDynamic && (hasAttributes ? withAttributes(specifier) : specifier) === key,
    )
    if (site?.hasAttributes) return 'constant'
    if (!site?.node) return 'unknown'
    if (isChunkUrl(site.node.url)) return { chunk: site.node, specifier: key }
    if (staysNative(site.node.url)) return 'constant'
    const node = settled(pipeline.targetOf(site.node))?.node
    const current = node && pipeline.cached(node)
    const module = current && settled(packModule(current))
    if (!module) return 'unknown'
    if (!held.has(node))
      held.set(node, new Vertex(module, false, (next) => beyondMembers(module, next)))
    return held.get(node)!
  }

  // A specifier leads to the same place from every member.
  const known = new Map<string, Vertex | Outside>()
  for (const [url, { module }] of members) {
    const resolve = (specifier: string): Vertex | Outside => {
      const source =
        vertices.get(urls.get(specifier) ?? specifier) ??
        known.get(specifier) ??
        beyondMembers(module, specifier)
      if (!(source instanceof Vertex && source.isMember)) known.set(specifier, source)
      return source
    }
    vertices.set(url, new Vertex(module, true, resolve))
  }
  return vertices
}

function settled<T>(result: T | Promise<T>): T | undefined {
  return result instanceof Promise ? void result.catch(() => {}) : result
}

/** Gives the members in the order in which they run, and numbers their cycles, by Tarjan's walk. */
export function orderMembers(root: Vertex): Vertex[] {
  const order: Vertex[] = []
  const open: Vertex[] = []
  const places = new Map<Vertex, number>()
  const path: { vertex: Vertex; next: number; place: number; reach: number }[] = []
  const enter = (vertex: Vertex): void => {
    places.set(vertex, open.length)
    path.push({ vertex, next: 0, place: open.length, reach: open.length })
    open.push(vertex)
  }
  enter(root)
  while (path.length > 0) {
    const step = path[path.length - 1]
    const { vertex } = step
    if (step.next < vertex.sources.length) {
      const source = vertex.sources[step.next++]
      if (!(source instanceof Vertex) || !source.isMember || source.cycle >= 0) continue
      const place = places.get(source)
      if (place === undefined) enter(source)
      else step.reach = Math.min(step.reach, place)
      continue
    }
    path.pop()
    vertex.position = order.push(vertex) - 1
    if (step.reach < step.place) path.at(-1)!.reach = Math.min(path.at(-1)!.reach, step.reach)
    else while (open.length > step.place) open.pop()!.cycle = vertex.position
  }
  return order
}
