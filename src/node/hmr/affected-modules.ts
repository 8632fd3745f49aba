import path from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import type { ModuleNode } from '../api/module-graph.ts'
import type { HotUpdateOptions } from '../api/plugin-api.ts'
import { foldersUpFrom, statOf } from '../base/paths.ts'
import type { Graph } from '../graph/module-graph.ts'

export type FileEvent = Pick<HotUpdateOptions, 'type' | 'file'>

/** A file that has been empty for this long is meant to be. */
const EMPTY_FILE_MS = 250
const EMPTY_FILE_POLL_MS = 2

/**
 * Saving empties a file first, and the watcher can be quicker than the write that follows. It counts
 * from `heardAt`, so that many empty files cost one wait.
 */
export async function waitForContent(file: string, heardAt = performance.now()): Promise<void> {
  if (statOf(file)?.size !== 0) return
  do await delay(EMPTY_FILE_POLL_MS)
  while (statOf(file)?.size === 0 && performance.now() < heardAt + EMPTY_FILE_MS)
}

/** The modules with an import that may lead elsewhere now that a file has come or gone. */
export function importersToResolveAgain(
  { type, file }: FileEvent,
  graph: Graph,
  extensions: readonly string[],
): ModuleNode[] {
  if (type === 'update') return []
  const { dir, name } = path.posix.parse(file)
  // A new `a.ts` may outrank `a.tsx` and `a/index.ts`.
  const rivals = extensions.flatMap((extension) => [
    `${dir}/${name}${extension}`,
    `${dir}/${name}/index${extension}`,
  ])
  const isScript = extensions.includes(path.posix.extname(file))
  const files =
    type === 'delete' ? [file] : isScript ? rivals.filter((rival) => rival !== file) : []
  return files
    .flatMap((each) => [...(graph.getModulesByFile(each) ?? [])])
    .flatMap((node) => [...node.importers])
    .filter((importer) => importer.file !== file)
}

/** The modules whose transform watches a folder that holds this file. */
export function folderDependents(file: string, graph: Graph): ModuleNode[] {
  return [...foldersUpFrom(path.posix.dirname(file))].flatMap((folder) => [
    ...(graph.idToModuleMap.get(folder)?.fileDependents ?? []),
  ])
}

/** Adds the modules whose transform read one of these. A deleted module's importers stand in for it. */
export function withFileDependents(
  modules: readonly ModuleNode[],
  { type, file }: FileEvent,
): ModuleNode[] {
  const remaining = type === 'delete' ? modules.filter((node) => node.file !== file) : modules
  return [...remaining, ...modules.flatMap((node) => [...node.fileDependents])]
}
