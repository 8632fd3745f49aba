import { hasQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import type { DiskClock } from '../base/disk-clock.ts'
import { isHtmlRequest } from '../base/file-kinds.ts'
import { displayPath, isInside, statOf } from '../base/paths.ts'
import type { Graph } from '../graph/module-graph.ts'
import {
  folderDependents,
  importersToResolveAgain,
  waitForContent,
  withFileDependents,
  type FileEvent,
} from './affected-modules.ts'
import { Burst } from './burst.ts'
import type { ErrorReporter } from './error-reporter.ts'
import type { HookVerdict } from './hot-update-hooks.ts'
import type { Updater } from './updater.ts'

/** Long enough for a second file's event to arrive, if there is one. */
const GATHER_MS = 3
/** A disk's clock moves in steps. A page that began within one of an edit gets the new code anyway. */
const CLOCK_STEP_MS = 10
const RECHECK_MS = 20
/** A process that never stops writing must not hold updates back for ever. */
const LONGEST_BATCH_MS = 10_000

/** An environment, as far as a file's change concerns it. */
export interface ChangeTarget {
  name: string
  graph: Graph
  /** Undefined where it takes no updates. */
  updater(): Updater | undefined
  /** Invalidates the modules with an import that led nowhere. */
  retryUnresolved(): void
}

export interface FileChangeParts {
  root: string
  clock: DiskClock
  extensions: readonly string[]
  isHmrOn: boolean
  /** The client comes first. */
  targets: ChangeTarget[]
  errors: ErrorReporter
  watchChange(event: FileEvent): Promise<void>
  runHotUpdateHooks(event: FileEvent & { timestamp: number }): Promise<Record<string, HookVerdict>>
  /** Adds an event for each module's file that differs on disk. */
  reportChangedFiles(): void
  /** Compiles again the modules that failed. */
  retryFailed(): Promise<{ mended: ModuleNode[]; remaining: unknown[] }>
  /** Gives a test of whether a module still compiles to the code that pages have now. */
  rememberCode(): (node: ModuleNode) => Promise<boolean>
  /** Compiles a module while the update is still on its way to the page. */
  warmUp(node: ModuleNode): void
}

interface Batch {
  /** Of all environments. */
  modules: Set<ModuleNode>
  pages: Set<string>
  start: number
  /** By the process's clock, the latest change to a file that a module or page comes from. */
  editedAt: number
  isUnchanged?: (node: ModuleNode) => Promise<boolean>
}

/** Turns the watcher's events into invalidations at once, and into one update for each burst. */
export class FileChanges {
  readonly #parts: FileChangeParts
  readonly #burst: Burst
  #batch?: Batch
  /** Since the last batch closed. */
  #hasSeenLargeBurst = false
  #timer?: NodeJS.Timeout
  /** Events are handled one after another: plugins compare a file with its previous state. */
  #queue: Promise<void> = Promise.resolve()
  #isClosed = false

  constructor(parts: FileChangeParts) {
    this.#parts = parts
    this.#burst = new Burst(parts.root, parts.clock)
  }

  /** Files that no module comes from, such as a log or an editor's backup, delay nothing. */
  noteActivity(file: string): void {
    if (!this.#isModule(file)) return
    this.#burst.noteChange(file)
    this.#hasSeenLargeBurst ||= this.#burst.isLarge()
  }

  /** A change that `isLate` may be older than the modules, so it updates only those that differ. */
  add(event: FileEvent, isLate = false): void {
    if (this.#isClosed) return
    this.noteActivity(event.file)
    const batch = (this.#batch ??= this.#openBatch())
    if (isLate) batch.isUnchanged ??= this.#parts.rememberCode()
    const heardAt = performance.now()
    this.#enqueue(async () => {
      if (event.type !== 'delete' && this.#isModule(event.file))
        await waitForContent(event.file, heardAt)
      await this.#absorb(event, batch, isLate)
    })
  }

  /** Updates the browser's modules that list this folder, such as a glob's, if their code differs now. */
  recheckFolder(folder: string): void {
    if (this.#isClosed) return
    const batch = (this.#batch ??= this.#openBatch())
    const isUnchanged = (batch.isUnchanged ??= this.#parts.rememberCode())
    const listings = [...(this.#parts.targets[0].graph.getModulesByFile(folder) ?? [])]
    this.#enqueue(async () => {
      for (const node of listings.flatMap(({ fileDependents }) => [...fileDependents]))
        if (!(await isUnchanged(node))) batch.modules.add(node)
    })
  }

  close(): void {
    this.#isClosed = true
    clearTimeout(this.#timer)
  }

  #isModule(file: string): boolean {
    return this.#parts.targets.some(({ graph }) => graph.fileToModulesMap.has(file))
  }

  #openBatch(): Batch {
    const batch: Batch = {
      modules: new Set(),
      pages: new Set(),
      start: performance.now(),
      editedAt: 0,
    }
    const check = (): void => {
      if (this.#isClosed) return
      if (this.#burst.isGoingOn() && performance.now() - batch.start < LONGEST_BATCH_MS)
        return wait(RECHECK_MS)
      if (this.#hasSeenLargeBurst) this.#enqueue(async () => this.#closeBatch(batch))
      else this.#closeBatch(batch)
    }
    // After a long stall, timers run before the events that have piled up. The immediate does not.
    const wait = (time: number): void =>
      void (this.#timer = setTimeout(() => setImmediate(check), time))
    wait(GATHER_MS)
    return batch
  }

  #closeBatch(batch: Batch): void {
    try {
      // A busy watcher can pause for longer than any gap, so the disk says what else has changed.
      if (this.#hasSeenLargeBurst) this.#parts.reportChangedFiles()
    } finally {
      this.#hasSeenLargeBurst = false
      this.#batch = undefined
      this.#enqueue(() => this.#send(batch))
    }
  }

  #enqueue(task: () => Promise<void>): void {
    this.#queue = this.#queue
      .then(() => (this.#isClosed ? undefined : task()))
      .catch(this.#parts.errors.report)
  }

  async #absorb(event: FileEvent, batch: Batch, isLate: boolean): Promise<void> {
    const { targets, errors, root, clock, extensions, isHmrOn } = this.#parts
    const { type, file } = event
    const importersByTarget = targets.map(({ graph, retryUnresolved }) => {
      const importers = [
        ...importersToResolveAgain(event, graph, extensions),
        ...folderDependents(file, graph),
      ]
      graph.onFileChange(file)
      for (const importer of importers) graph.invalidateModule(importer)
      if (type === 'create') retryUnresolved()
      return importers
    })
    // One plugin's failure must not cost the page its update.
    await this.#parts.watchChange(event).catch(errors.report)
    if (!isHmrOn) return

    const timestamp = targets[0].updater()?.nextTimestamp() ?? Date.now()
    const verdicts = await this.#parts.runHotUpdateHooks({ ...event, timestamp })
    for (const [index, { name, graph }] of targets.entries()) {
      const { modules, isHandledByPlugin } = verdicts[name]
      const isClient = index === 0
      // Also drops whatever was compiled while the plugins still held the file's old state.
      for (const node of modules) graph.invalidateModule(node)
      // A page's inline scripts and styles come back with the page.
      const imported = modules.filter(
        (node) => node.file !== file || !hasQuery(node.url, 'html-proxy'),
      )
      for (const node of [...withFileDependents(imported, event), ...importersByTarget[index]])
        if (!isLate || !isClient || !(await batch.isUnchanged!(node))) batch.modules.add(node)
      if (!isClient) continue
      const isPage = isHtmlRequest(file) && isInside(root, file) && type === 'update'
      if (
        isPage ||
        imported.some((node) => node.isSelfAccepting !== undefined || node.fileDependents.size > 0)
      ) {
        const stats = statOf(file)
        if (stats)
          batch.editedAt = Math.max(
            batch.editedAt,
            Date.now() - clock.ageOf(stats.ctimeMs) - CLOCK_STEP_MS,
          )
      }
      if (isPage && !(isHandledByPlugin && modules.length === 0)) batch.pages.add(file)
    }
  }

  async #send(batch: Batch): Promise<void> {
    if (!this.#parts.isHmrOn) return
    const modulesOf = ({ name }: ChangeTarget): Set<ModuleNode> =>
      new Set([...batch.modules].filter((node) => node.environment === name))
    const [client, ...others] = this.#parts.targets
    // Servers first: a page that reloads should be rendered by the new code.
    for (const target of others) {
      const modules = modulesOf(target)
      const updater = modules.size > 0 && target.updater()
      if (updater) updater.update(modules, updater.nextTimestamp())
    }
    const updater = client.updater()
    const modules = modulesOf(client)
    // The last error may have been in server code, of which no update to a page tells.
    if (modules.size === 0 && batch.modules.size > 0) this.#parts.errors.forget()
    if (updater) await this.#sendToPages(updater, { ...batch, modules })
  }

  async #sendToPages(updater: Updater, { modules, pages, editedAt }: Batch): Promise<void> {
    const { errors, root } = this.#parts
    const { mended, remaining } = await this.#parts.retryFailed()
    for (const node of mended) modules.add(node)
    if (modules.size === 0 && pages.size === 0) return
    const standing = remaining.find(errors.isShown)
    errors.forget()
    if (editedAt > 0) updater.noteEdit(editedAt)
    for (const file of pages) {
      const name = displayPath(file, root)
      updater.reload(`${name} changed`, { path: `/${name}`, triggeredBy: file })
    }
    updater.update(modules, updater.nextTimestamp())
    // An update closes the overlay, also when it concerns another module.
    if (standing) errors.report(standing)
    // Only now: what accepts an update is decided by the code that runs, not by the new code.
    for (const node of modules) if (node.isSelfAccepting) this.#parts.warmUp(node)
  }
}
