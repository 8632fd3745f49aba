import type { GraphView, ModuleDetail } from '../../shared/inspector-protocol.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { shortHash } from '../base/hash.ts'
import { isFile } from '../base/paths.ts'
import { importersOf } from '../graph/module-graph.ts'
import { chainTo } from '../hmr/history.ts'
import { propagate, type Propagation } from '../hmr/propagate.ts'
import type { Catalog } from './catalog.ts'
import type { Timings } from './timings.ts'

const MAX_PER_COLUMN = 9
/** Importers are drawn this far up, and further only along an update's way. */
const IMPORTER_DEPTH = 2
const MAX_PATH_DEPTH = 12

export function detailOf(node: ModuleNode, catalog: Catalog, timings: Timings): ModuleDetail {
  const isDependency = catalog.isDependency(node)
  const found = isDependency ? { boundaries: [], outdated: [] } : propagate(node)
  // React's refresh wrapper makes each component import itself, which tells the reader nothing.
  const urlsOf = (nodes: Iterable<ModuleNode>): string[] =>
    [...nodes].filter((each) => each !== node && catalog.has(each)).map((each) => each.url)
  const isEditable = !isDependency && isFile(node.file!) && !catalog.refusalOf(node)
  const code = shortHash(catalog.codeOf(node) ?? '')
  return {
    url: node.url,
    version: `${catalog.stateOf(node)} ${node.lastInvalidationTimestamp} ${code}`,
    file: isEditable ? node.file! : undefined,
    importers: urlsOf(importersOf(node)),
    imports: urlsOf(node.importedModules),
    graph: graphAround(node, found, catalog),
    onEdit: isDependency
      ? { kind: 'none', text: 'A pre-bundled dependency gets no hot updates.' }
      : outcomeOf(found, (each) => catalog.linkTo(each).name),
    hooks: timings.byModule.get(catalog.served(node).id!) ?? [],
  }
}

function outcomeOf(
  found: Propagation,
  nameOf: (node: ModuleNode) => string,
): ModuleDetail['onEdit'] {
  if (found.deadEnd) {
    const last = nameOf(found.deadEnd.chain.at(-1)!)
    const text = found.deadEnd.isCycle
      ? `No module accepts the update in the import cycle through ${last}.`
      : `The update gets as far as ${last}, which does not accept it and has no importer.`
    return { kind: 'reload', text }
  }
  const names = [...new Set(found.boundaries.map(({ boundary }) => boundary))].map(nameOf)
  if (names.length === 0) return { kind: 'none', text: 'No page runs this module.' }
  const more = names.length > 3 ? ` and ${names.length - 3} more` : ''
  const { length } = found.outdated
  const rerun = length === 1 ? '1 module runs' : `${length} modules run`
  return {
    kind: 'update',
    text: `Accepted by ${names.slice(0, 3).join(', ')}${more}. ${rerun} again.`,
  }
}

function graphAround(selected: ModuleNode, found: Propagation, catalog: Catalog): GraphView {
  const columns = new Map([[selected, 0]])
  const inColumn = (column: number): ModuleNode[] =>
    [...columns.keys()].filter((node) => columns.get(node) === column)
  function place(nodes: Iterable<ModuleNode>, column: number): void {
    let room = MAX_PER_COLUMN - inColumn(column).length
    for (const node of nodes) {
      if (room > 0 && !columns.has(node) && catalog.has(node)) {
        columns.set(node, column)
        room--
      }
    }
  }

  const chains = found.deadEnd
    ? [found.deadEnd.chain]
    : found.boundaries.slice(0, MAX_PER_COLUMN).map((one) => chainTo(one, found.outdated))
  for (const chain of chains)
    chain.slice(0, MAX_PATH_DEPTH + 1).forEach((node, depth) => place([node], -depth))
  place(importersOf(selected), -1)
  place(selected.importedModules, 1)
  for (let depth = 2; depth <= IMPORTER_DEPTH; depth++)
    place(inColumn(1 - depth).flatMap(importersOf), -depth)

  const boundaries = new Set(found.deadEnd ? [] : found.boundaries.map((one) => one.boundary))
  const deadEnd = found.deadEnd?.chain.at(-1)
  const isPath = (importer: ModuleNode, imported: ModuleNode): boolean =>
    chains.some((chain) =>
      chain.some((node, at) => node === imported && chain[at + 1] === importer),
    )
  const nodes = [...columns.keys()]
  return {
    nodes: nodes.map((node) => ({
      url: node.url,
      column: columns.get(node)!,
      role: node === deadEnd ? 'dead-end' : boundaries.has(node) ? 'boundary' : undefined,
    })),
    edges: nodes.flatMap((importer) =>
      nodes
        .filter((imported) => imported !== importer && importer.importedModules.has(imported))
        // Other edges would run behind boxes, and read as imports that are not there.
        .filter(
          (imported) =>
            columns.get(imported)! - columns.get(importer)! === 1 ||
            [importer, imported].includes(selected) ||
            isPath(importer, imported),
        )
        .map((imported) => ({
          importer: importer.url,
          imported: imported.url,
          isPath: isPath(importer, imported),
        })),
    ),
  }
}
