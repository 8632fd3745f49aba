import { hasQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { isHtmlRequest } from '../base/file-kinds.ts'
import { displayPath, isInside } from '../base/paths.ts'
import type { Graph } from '../graph/module-graph.ts'
import {
  importersToResolveAgain,
  waitForContent,
  withFileDependents,
  type FileEvent,
} from './affected-modules.ts'
import type { ErrorReporter } from './error-reporter.ts'
import type { Updater } from './updater.ts'

/** One saved file goes out almost at once. Several mean a tool is at work, so we wait for its end. */
const QUIET_AFTER_ONE_MS = 4
const QUIET_AFTER_MANY_MS = 150
/** A process that never stops writing must not hold updates back for ever. */
const LONGEST_BATCH_MS = 10_000

export interface FileChangeParts {
  root: string
  extensions: readonly string[]
  isHmrOn: boolean
  graph: Graph
  updater: Updater
  errors: ErrorReporter
  watchChange(event: FileEvent): Promise<void>
  runHotUpdateHooks(
    event: FileEvent & { timestamp: number },
  ): Promise<{ modules: ModuleNode[]; isHandledByPlugin: boolean }>
  /** The modules that failed to compile, and compile now. */
  mendedModules(): Promise<ModuleNode[]>
  /** Compiles a module while the update is still on its way to the page. */
  warmUp(node: ModuleNode): void
}

interface Batch {
  modules: Set<ModuleNode>
  pages: Set<string>
  files: Set<string>
  start: number
}

/** Turns the watcher's events into invalidations at once, and into one update for each burst. */
export class FileChanges {
  readonly #parts: FileChangeParts
  #batch?: Batch
  #timer?: NodeJS.Timeout
  /** Events are handled one after another: plugins compare a file with its previous state. */
  #queue: Promise<void> = Promise.resolve()
  #isClosed = false

  constructor(parts: FileChangeParts) {
    this.#parts = parts
  }

  add(event: FileEvent): void {
    if (this.#isClosed) return
    const batch = (this.#batch ??= {
      modules: new Set(),
      pages: new Set(),
      files: new Set(),
      start: performance.now(),
    })
    const hasModules = this.#parts.graph.getModulesByFile(event.file) !== undefined
    // Files that no module comes from, such as a log or an editor's backup, prolong nothing.
    if (hasModules || event.type !== 'update') batch.files.add(event.file)
    this.#enqueue(() => this.#absorb(event, batch))
    if (this.#timer && !batch.files.has(event.file)) return
    if (this.#timer && performance.now() - batch.start > LONGEST_BATCH_MS) return
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => this.#endBatch(batch), this.#quietTime(batch))
  }

  close(): void {
    this.#isClosed = true
    clearTimeout(this.#timer)
  }

  #quietTime(batch: Batch): number {
    let known = 0
    for (const file of batch.files) {
      if (this.#parts.graph.getModulesByFile(file) && ++known > 1) return QUIET_AFTER_MANY_MS
    }
    return QUIET_AFTER_ONE_MS
  }

  #enqueue(task: () => Promise<void>): void {
    this.#queue = this.#queue
      .then(() => (this.#isClosed ? undefined : task()))
      .catch(this.#parts.errors.report)
  }

  #endBatch(batch: Batch): void {
    this.#batch = this.#timer = undefined
    this.#enqueue(() => this.#send(batch))
  }

  async #absorb(event: FileEvent, batch: Batch): Promise<void> {
    const { graph, errors, updater, root, extensions, isHmrOn } = this.#parts
    const { type, file } = event
    if (type !== 'delete' && graph.getModulesByFile(file)) await waitForContent(file)
    const importers = importersToResolveAgain(event, graph, extensions)
    graph.onFileChange(file)
    for (const importer of importers) graph.invalidateModule(importer)
    // One plugin's failure must not cost the page its update.
    await this.#parts.watchChange(event).catch(errors.report)
    if (!isHmrOn) return

    const timestamp = updater.nextTimestamp()
    const { modules, isHandledByPlugin } = await this.#parts.runHotUpdateHooks({
      ...event,
      timestamp,
    })
    // Also drops whatever was compiled while the plugins still held the file's old state.
    for (const node of modules) graph.invalidateModule(node)
    // A page's inline scripts and styles come back with the page.
    const imported = modules.filter((node) => !hasQuery(node.url, 'html-proxy'))
    for (const node of [...withFileDependents(imported, event), ...importers])
      batch.modules.add(node)
    const isPage = isHtmlRequest(file) && isInside(root, file) && type === 'update'
    if (isPage && !(isHandledByPlugin && modules.length === 0)) batch.pages.add(file)
  }

  async #send({ modules, pages }: Batch): Promise<void> {
    const { updater, errors, root, isHmrOn } = this.#parts
    if (!isHmrOn) return
    for (const node of await this.#parts.mendedModules()) modules.add(node)
    if (modules.size > 0 || pages.size > 0) errors.forget()
    for (const file of pages) {
      const name = displayPath(file, root)
      updater.reload(`${name} changed`, { path: `/${name}`, triggeredBy: file })
    }
    updater.update(modules, updater.nextTimestamp())
    // Only now: what accepts an update is decided by the code that runs, not by the new code.
    for (const node of modules) if (node.isSelfAccepting) this.#parts.warmUp(node)
  }
}
