/** `server.moduleGraph`: the graphs of `client` and `ssr` seen as one. It holds no state of theirs. */
import type {
  MixedModuleGraph,
  MixedModuleNode,
  ModuleGraph,
  ModuleName,
  ModuleNode,
} from '../api/module-graph.ts'

type Side = 'client' | 'ssr'
type Graphs = Record<Side, ModuleGraph>

const BOTH: Side[] = ['client', 'ssr']

/** For each member of a mixed node: the member of the real nodes, and the sides to look on. */
const VALUES: Record<string, [keyof ModuleNode, Side[]]> = {
  meta: ['meta', BOTH],
  linkPaths: ['linkPaths', ['client']],
  acceptedHmrExports: ['acceptedHmrExports', ['client']],
  importedBindings: ['importedBindings', ['client']],
  isSelfAccepting: ['isSelfAccepting', ['client']],
  transformResult: ['transformResult', ['client']],
  ssrTransformResult: ['transformResult', ['ssr']],
  ssrModule: ['ssrModule', ['ssr']],
  ssrError: ['ssrError', ['ssr']],
  lastHMRTimestamp: ['lastHMRTimestamp', BOTH],
  lastInvalidationTimestamp: ['lastInvalidationTimestamp', BOTH],
}
const EDGES: Record<string, [keyof ModuleNode, Side[]]> = {
  importers: ['importers', BOTH],
  fileDependents: ['fileDependents', BOTH],
  importedModules: ['importedModules', BOTH],
  acceptedHmrDeps: ['acceptedHmrDeps', ['client']],
  clientImportedModules: ['importedModules', ['client']],
  ssrImportedModules: ['importedModules', ['ssr']],
}

export function createMixedGraph(graphs: Graphs): MixedModuleGraph {
  const { client, ssr } = graphs
  const views = new WeakMap<ModuleNode, MixedModuleNode>()
  const nodesOf = ({ id }: ModuleName, sides = BOTH): ModuleNode[] =>
    sides.flatMap((side) => graphs[side].idToModuleMap.get(id!) ?? [])
  const prototype = createPrototype(nodesOf, mix)

  function mix(node: ModuleNode): MixedModuleNode {
    const { url, id, file, type } = node
    const view =
      [node, ...nodesOf(node)].map((each) => views.get(each)).find(Boolean) ??
      (Object.assign(Object.create(prototype), { url, id, file, type }) as MixedModuleNode)
    views.set(node, view)
    return view
  }
  const mixOptional = (node: ModuleNode | undefined): MixedModuleNode | undefined =>
    node && mix(node)
  function getModulesByFile(file: string): Set<MixedModuleNode> | undefined {
    const nodes = [client, ssr].flatMap((graph) => [...(graph.getModulesByFile(file) ?? [])])
    return nodes.length > 0 ? new Set(nodes.map(mix)) : undefined
  }
  const mapOf = (name: 'idToModuleMap' | 'urlToModuleMap'): Map<string, MixedModuleNode> =>
    mapView([client[name], ssr[name]], (key) =>
      mixOptional(client[name].get(key) ?? ssr[name].get(key)),
    )
  const sideFor = (isSsr?: boolean): ModuleGraph => (isSsr ? ssr : client)

  return {
    idToModuleMap: mapOf('idToModuleMap'),
    urlToModuleMap: mapOf('urlToModuleMap'),
    fileToModulesMap: mapView([client.fileToModulesMap, ssr.fileToModulesMap], getModulesByFile),
    getModulesByFile,
    getModuleById: (id) => mixOptional(client.getModuleById(id) ?? ssr.getModuleById(id)),
    async getModuleByUrl(url, isSsr) {
      const other = sideFor(!isSsr)
      const node = await sideFor(isSsr).getModuleByUrl(url)
      return mixOptional(
        node ?? (other.idToModuleMap.size > 0 ? await other.getModuleByUrl(url) : undefined),
      )
    },
    ensureEntryFromUrl: async (url, isSsr) => mix(await sideFor(isSsr).ensureEntryFromUrl(url)),
    resolveUrl: (url, isSsr) => sideFor(isSsr).resolveUrl(url),
    createFileOnlyEntry: (file) => mix(client.createFileOnlyEntry(file)),
    remove: (node) => BOTH.forEach((side) => graphs[side].remove(node)),
    onFileChange: (file) => BOTH.forEach((side) => graphs[side].onFileChange(file)),
    invalidateModule: (...args) => BOTH.forEach((side) => graphs[side].invalidateModule(...args)),
    invalidateAll: () => BOTH.forEach((side) => graphs[side].invalidateAll()),
  }
}

/** Reads and writes go through to the real nodes. */
function createPrototype(
  nodesOf: (node: ModuleName, sides: Side[]) => ModuleNode[],
  mix: (node: ModuleNode) => MixedModuleNode,
): object {
  const prototype = {}
  for (const [name, [key, sides]] of Object.entries(VALUES)) {
    const absent = ['meta', 'linkPaths', 'isSelfAccepting'].includes(key) ? undefined : null
    Object.defineProperty(prototype, name, {
      get(this: ModuleName) {
        const values = nodesOf(this, sides).map((node) => node[key])
        // A page's URLs hold the client's `lastHMRTimestamp`, so that side comes first.
        return values.find((value) => value != null) ?? (key.startsWith('last') ? 0 : absent)
      },
      set(this: ModuleName, value: unknown) {
        for (const node of nodesOf(this, sides)) Reflect.set(node, key, value)
      },
    })
  }
  for (const [name, [key, sides]] of Object.entries(EDGES)) {
    Object.defineProperty(prototype, name, {
      get(this: ModuleName) {
        const own = nodesOf(this, sides)
        const edges = own.map((node) => node[key] as Set<ModuleNode>)
        const view = new Set(edges.flatMap((set) => [...set].map(mix)))
        // Plugins tie a file to a module by adding an edge.
        return Object.defineProperty(view, 'add', {
          value(other: MixedModuleNode) {
            for (const [index, { environment }] of own.entries())
              for (const node of nodesOf(other, [environment as Side])) edges[index].add(node)
            return Set.prototype.add.call(view, other)
          },
        })
      },
    })
  }
  return prototype
}

/** A map with the keys of all these, which follows their changes. */
function mapView<Value>(
  sources: Map<string, unknown>[],
  get: (key: string) => Value | undefined,
): Map<string, Value> {
  const keys = (): Set<string> => new Set(sources.flatMap((source) => [...source.keys()]))
  const now = (): Map<string, Value> => new Map([...keys()].map((key) => [key, get(key)!]))
  const view = Object.assign(new Map<string, Value>(), {
    get,
    has: (key: string) => sources.some((source) => source.has(key)),
    delete: (key: string) => sources.filter((source) => source.delete(key)).length > 0,
    keys: () => keys().values(),
    values: () => now().values(),
    entries: () => now().entries(),
    forEach: (...args: Parameters<Map<string, Value>['forEach']>) => now().forEach(...args),
    [Symbol.iterator]: () => now().entries(),
  })
  return Object.defineProperty(view, 'size', { get: () => keys().size })
}
