import type { InvalidatePayload, Update } from './hmr-protocol.ts'
import {
  HotContext,
  type Acceptance,
  type HotOwner,
  type HotRecord,
  type Listener,
} from './hot-context.ts'

type Namespace = Record<string, unknown>

const NO_ACCEPTANCES: readonly Acceptance[] = []

export interface HotHost {
  importUpdate(update: Update): Promise<Namespace>
  send(event: string, data: unknown): void
  reload(reason: string): void
  /** A module has begun to accept updates. */
  onAccept?(path: string): void
  log: { debug(message: string): void; error(message: string, error: unknown): void }
  /** A callback of the app has thrown. */
  report(error: unknown): void
}

/** The side of HMR in a page or a module runner: who accepts what, and the running of their callbacks. */
export class HotModules {
  /** The last update could not be loaded, so the page still runs the code before it. */
  hasFailedUpdate = false
  readonly #host: HotHost
  readonly #records = new Map<string, HotRecord>()
  readonly #listeners = new Map<string, Set<Listener>>()
  readonly #owner: HotOwner
  #firstInvalidatedBy?: string

  constructor(host: HotHost) {
    this.#host = host
    this.#owner = {
      listeners: this.#listeners,
      onAccept: (path) => host.onAccept?.(path),
      invalidate: (path, message) => this.#invalidate(path, message),
      send: host.send,
    }
  }

  createContext(path: string): HotContext {
    const previous = this.#records.get(path)
    const record: HotRecord = { data: undefined, acceptances: NO_ACCEPTANCES }
    if (previous) {
      record.data = previous.data ??= {}
      for (const [event, listener] of previous.listeners ?? [])
        this.#listeners.get(event)?.delete(listener)
    }
    this.#records.set(path, record)
    return new HotContext(this.#owner, path, record)
  }

  /** A listener's failure is logged, and stops neither the others nor the update. */
  async emit(event: string, data: unknown): Promise<void> {
    const listeners = [...(this.#listeners.get(event) ?? [])]
    await Promise.all(listeners.map((listener) => this.#guarded(() => listener(data))))
  }

  /** Whether code that runs in this page has accepted the update. */
  takes({ path, acceptedPath }: Update): boolean {
    return this.#acceptancesOf(path, acceptedPath).length > 0
  }

  /** Loads all updates at once, and then runs their callbacks in order. */
  async apply(updates: readonly Update[]): Promise<void> {
    const declined = updates.find((update) => this.#records.get(update.acceptedPath)?.isDeclined)
    if (declined) return this.#host.reload(`${declined.acceptedPath} called hot.decline()`)
    this.hasFailedUpdate = false
    // Taken before anything loads: the new instances replace the records.
    const jobs = updates
      .map((update) => ({
        update,
        acceptances: this.#acceptancesOf(update.path, update.acceptedPath),
      }))
      .filter((job) => job.acceptances.length > 0)
    for (const path of new Set(jobs.map((job) => job.update.acceptedPath)))
      await this.#dispose(path)
    const modules = await Promise.all(jobs.map((job) => this.#load(job.update)))

    for (const [index, { update, acceptances }] of jobs.entries()) {
      const { path, acceptedPath } = update
      const module = modules[index]
      // An instance that threw before its `accept` call must not cost the page the next update.
      const record = this.#records.get(path)!
      if (!module && record.acceptances.length === 0) record.acceptances = acceptances
      this.#firstInvalidatedBy = update.firstInvalidatedBy
      for (const { dependencies, callback } of acceptances) {
        const given =
          typeof dependencies === 'string'
            ? module
            : dependencies.map((name) => (name === acceptedPath ? module : undefined))
        if (typeof callback === 'function') void this.#guarded(() => callback(given))
      }
      this.#firstInvalidatedBy = undefined
      if (module)
        this.#host.log.debug(
          `[vite] hot updated: ${acceptedPath}${path === acceptedPath ? '' : ` via ${path}`}`,
        )
    }
  }

  async prune(paths: readonly string[]): Promise<void> {
    for (const path of paths) {
      await this.#dispose(path)
      const record = this.#records.get(path)
      await this.#guarded(() => record?.prune?.((record.data ??= {})))
    }
  }

  /** Forgets every module, with its listeners. */
  clear(): void {
    this.#records.clear()
    this.#listeners.clear()
  }

  #acceptancesOf(path: string, acceptedPath: string): Acceptance[] {
    return (
      this.#records
        .get(path)
        ?.acceptances.filter(({ dependencies }) => [dependencies].flat().includes(acceptedPath)) ??
      []
    )
  }

  async #dispose(path: string): Promise<void> {
    const record = this.#records.get(path)
    const dispose = record?.dispose
    if (!dispose) return
    record.dispose = undefined
    await this.#guarded(() => dispose((record.data ??= {})))
  }

  async #load(update: Update): Promise<Namespace | undefined> {
    try {
      return await this.#host.importUpdate(update)
    } catch (error) {
      this.hasFailedUpdate = true
      this.#host.log.error(`[vite] Could not hot-update ${update.acceptedPath}.`, error)
      // Entering a cycle at another module can reach a binding before it is set.
      if (update.isWithinCircularImport && error instanceof ReferenceError) {
        this.#host.reload(
          `${update.acceptedPath} is in an import cycle, and failed when it ran out of order`,
        )
      }
      return undefined
    }
  }

  #invalidate(path: string, message?: string): void {
    const payload: InvalidatePayload = {
      path,
      message,
      firstInvalidatedBy: this.#firstInvalidatedBy ?? path,
    }
    void this.emit('vite:invalidate', payload)
    this.#host.send('vite:invalidate', payload)
    this.#host.log.debug(`[vite] invalidate ${path}${message ? `: ${message}` : ''}`)
  }

  async #guarded(callback: () => unknown): Promise<void> {
    try {
      await callback()
    } catch (error) {
      this.#host.report(error)
    }
  }
}
