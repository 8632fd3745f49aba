import type { PluginContext, RenderedChunk } from 'rollup'
import { postOrder } from '../../../base/traverse.ts'
import { withStaticImports } from '../../../output/chunks.ts'

/** A chunk at which the browser starts to load: an entry, or the target of a dynamic import. */
export interface Root {
  chunk: RenderedChunk
  /** Its stylesheets, in the order in which dev applies them. */
  sheets: string[]
  /** Those that may not be on the page yet when it loads. */
  added: string[]
}

export type ModuleInfos = Pick<PluginContext, 'getModuleInfo'>

/** Entries come first. `isSheet` picks the modules whose CSS is part of the output. */
export function findRoots(
  graph: ModuleInfos,
  chunks: Record<string, RenderedChunk>,
  chunkOf: ReadonlyMap<string, RenderedChunk>,
  isSheet: (id: string) => boolean,
): Root[] {
  const links = createLinks(graph)
  const all = Object.values(chunks)
  const starts = [
    ...all.filter((chunk) => chunk.isEntry),
    ...all.filter((chunk) => !chunk.isEntry && (chunk.isDynamicEntry || chunk.isImplicitEntry)),
  ]
  const loadedChunks = new Map<Root, RenderedChunk[]>()
  for (const chunk of starts) {
    const loaded = withStaticImports(chunk, (name) => chunks[name])
    const names = new Set(loaded.map(({ fileName }) => fileName))
    // A sheet behind an unused re-export is in the module graph, but in none of these chunks.
    const sheets = executionOrder(chunk, links, chunkOf).filter(
      (id) => isSheet(id) && names.has(chunkOf.get(id)!.fileName),
    )
    loadedChunks.set({ chunk, sheets, added: sheets }, loaded)
  }
  dropWhatIsLoaded(loadedChunks)
  return [...loadedChunks.keys()]
}

interface Links {
  imports: readonly string[]
  dynamicImports: readonly string[]
  isEntry: boolean
  isImportedDynamically: boolean
}

/** The bundler builds these lists anew on every access. */
function createLinks(graph: ModuleInfos): (id: string) => Links {
  const known = new Map<string, Links>()
  return (id) => {
    let links = known.get(id)
    if (links) return links
    const info = graph.getModuleInfo(id)
    links = {
      imports: info?.importedIds ?? [],
      dynamicImports: info?.dynamicallyImportedIds ?? [],
      isEntry: info?.isEntry ?? false,
      isImportedDynamically: Boolean(info?.dynamicImporters.length),
    }
    known.set(id, links)
    return links
  }
}

function executionOrder(
  chunk: RenderedChunk,
  links: (id: string) => Links,
  chunkOf: ReadonlyMap<string, RenderedChunk>,
): string[] {
  const seen = new Set<string>()
  let order: string[] = []
  let starts = [
    ...(chunk.facadeModuleId ? [chunk.facadeModuleId] : []),
    ...chunk.moduleIds.filter((id) => links(id).isEntry),
    ...chunk.moduleIds.filter((id) => links(id).isImportedDynamically),
  ]
  while (starts.length > 0) {
    const reached = postOrder(starts, (id) => links(id).imports, seen)
    order = order.concat(reached)
    // A dynamic import within one chunk loads nothing, so its sheets must be there already.
    starts = reached.flatMap((id) =>
      links(id).dynamicImports.filter(
        (target) => chunkOf.has(id) && chunkOf.get(target) === chunkOf.get(id),
      ),
    )
  }
  return order
}

/** A sheet that is on the page on every way to a dynamic import puts no demand on its order. */
function dropWhatIsLoaded(loadedChunks: Map<Root, RenderedChunk[]>): void {
  const roots = [...loadedChunks.keys()]
  const byName = new Map(roots.map((root) => [root.chunk.fileName, root]))
  const certain = new Map<Root, Set<string>>()
  const pending = new Set(roots.filter((root) => root.chunk.isEntry))
  for (const root of pending) certain.set(root, new Set())

  // The sets only shrink, so this ends. A root that is added again is visited again.
  for (const root of pending) {
    pending.delete(root)
    const onPage = new Set([...certain.get(root)!, ...root.sheets])
    const names = new Set(loadedChunks.get(root)!.flatMap((chunk) => chunk.dynamicImports))
    for (const target of [...names].flatMap((name) => byName.get(name) ?? [])) {
      const before = certain.get(target)
      if (before && [...before].every((sheet) => onPage.has(sheet))) continue
      certain.set(target, before ? new Set([...before].filter((id) => onPage.has(id))) : onPage)
      pending.add(target)
    }
  }
  for (const root of roots) root.added = root.sheets.filter((id) => !certain.get(root)?.has(id))
}
