import type { RenderedChunk } from 'rollup'
import { displayPath } from '../../../base/paths.ts'
import { findRoots, type ModuleInfos, type Root } from './roots.ts'
import { cutIntoRuns, findReversal, mergeOrders } from './sequences.ts'

const MAX_WARNINGS = 5

/** Sheets of one chunk that go into one file. */
export type SheetSequence = string[]

/** Where each stylesheet of one output goes. Chunks are known by their preliminary file names. */
export interface StylePlan {
  roots: Root[]
  runsByChunk: Map<string, SheetSequence[]>
  /** What an entry or dynamic chunk loads, in order. */
  runsByRoot: Map<string, SheetSequence[]>
  /** The sheets that the plan accounts for: those in runs, and those of unused components. */
  settled: Set<string>
}

export function planStyles(
  graph: ModuleInfos,
  chunks: Record<string, RenderedChunk>,
  hasCss: (id: string) => boolean,
): StylePlan {
  const chunkOf = new Map<string, RenderedChunk>()
  for (const chunk of Object.values(chunks)) {
    for (const id of chunk.moduleIds) chunkOf.set(id, chunk)
  }
  const sheets = [...chunkOf.keys()].filter(hasCss)
  const unused = sheets.filter((id) => belongsToUnusedExport(id, graph, chunkOf))
  const settled = new Set(unused)
  const used = new Set(sheets.filter((id) => !settled.has(id)))

  const roots = findRoots(graph, chunks, chunkOf, (id) => used.has(id))
  const runs = cutIntoRuns(
    roots.map((root) => root.added),
    (first, second) => chunkOf.get(first) === chunkOf.get(second),
  )
  const runOf = new Map(runs.flatMap((run) => run.map((id) => [id, run] as const)))
  const runsByChunk = new Map<string, SheetSequence[]>()
  for (const run of runs) {
    const { fileName } = chunkOf.get(run[0])!
    runsByChunk.set(fileName, [...(runsByChunk.get(fileName) ?? []), run])
    for (const id of run) settled.add(id)
  }
  const runsByRoot = new Map(
    roots.map(({ chunk, sheets }) => [
      chunk.fileName,
      [...new Set(sheets.map((id) => runOf.get(id)!))],
    ]),
  )
  return { roots, runsByChunk, runsByRoot, settled }
}

/** Vue and Svelte say which export a scoped style block belongs to. */
function belongsToUnusedExport(
  id: string,
  graph: ModuleInfos,
  chunkOf: ReadonlyMap<string, RenderedChunk>,
): boolean {
  const scope = graph.getModuleInfo(id)?.meta.vite?.cssScopeTo as [string, string?] | undefined
  if (!scope) return false
  const [owner, name] = scope
  const rendered = chunkOf.get(owner)?.modules[owner]
  return !rendered || (name !== undefined && !rendered.renderedExports.includes(name))
}

/** The order within a single file: what entries load, then what dynamic imports add. */
export function singleFileOrder({ roots }: StylePlan): string[] {
  const ordersOf = (isEntry: boolean): string[][] =>
    roots.filter(({ chunk }) => chunk.isEntry === isEntry).map((root) => root.added)
  const eager = new Set(mergeOrders(ordersOf(true)))
  const lazy = ordersOf(false).map((order) => order.filter((id) => !eager.has(id)))
  return [...eager, ...mergeOrders(lazy)]
}

export function oppositeOrderWarnings(
  { roots }: StylePlan,
  root: string,
  isSplit: boolean,
): string[] {
  const entries = roots.filter(({ chunk, sheets }) => chunk.isEntry && sheets.length > 1)
  const distinct = [
    ...new Map(entries.toReversed().map((entry) => [entry.sheets.join('\0'), entry])).values(),
  ].reverse()
  const nameOf = ({ chunk }: Root): string => displayPath(chunk.facadeModuleId ?? chunk.name, root)
  const outcome = isSplit
    ? 'Each keeps its own order, so the same element may look different in the two.'
    : 'With build.cssCodeSplit off they share one file, which can follow only one of them.'
  const warnings = new Map<string, string>()
  for (const [index, first] of distinct.entries()) {
    for (const second of distinct.slice(index + 1)) {
      const pair = findReversal(first.sheets, second.sheets)?.map((id) => displayPath(id, root))
      if (!pair) continue
      warnings.set(
        pair.toSorted().join(),
        `${nameOf(first)} imports ${pair[0]} before ${pair[1]}, and ${nameOf(second)} imports them in the opposite order. ${outcome} Import them in one order.`,
      )
      if (warnings.size === MAX_WARNINGS) return [...warnings.values()]
    }
  }
  return [...warnings.values()]
}
