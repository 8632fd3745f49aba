import type { InvalidatePayload, Update } from './hmr-protocol.ts'

type Namespace = Record<string, unknown>
type HotListener = (data: unknown) => unknown
type Cleanup = (data: Record<string, unknown>) => unknown

interface Acceptance {
  dependencies: readonly string[]
  callback(modules: (Namespace | undefined)[]): unknown
}

/** What the running instance of a module has asked for. Only `data` passes to the next one. */
interface HotRecord {
  data: Record<string, unknown>
  acceptances: Acceptance[]
  listeners: [event: string, listener: HotListener][]
  dispose?: Cleanup
  prune?: Cleanup
  isDeclined?: boolean
}

export interface HotContext {
  readonly data: Record<string, unknown>
  accept(dependencies?: unknown, callback?: (modules: never) => unknown): void
  acceptExports(names: unknown, callback?: (module: Namespace | undefined) => unknown): void
  dispose(callback: Cleanup): void
  prune(callback: Cleanup): void
  decline(): void
  invalidate(message?: string): void
  on(event: string, listener: HotListener): void
  off(event: string, listener: HotListener): void
  send(event: string, data?: unknown): void
}

export interface HotHost {
  importUpdate(update: Update): Promise<Namespace>
  send(event: string, data: unknown): void
  reload(reason: string): void
  /** A module has begun to accept updates. */
  onAccept?(path: string): void
  onFailedUpdate?(error: unknown): void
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
  readonly #listeners = new Map<string, Set<HotListener>>()
  /** The modules whose latest update did not load. */
  readonly #failed = new Set<string>()
  #firstInvalidatedBy?: string

  constructor(host: HotHost) {
    this.#host = host
  }

  createContext(path: string): HotContext {
    const previous = this.#records.get(path)
    this.#failed.delete(path)
    for (const [event, listener] of previous?.listeners ?? [])
      this.#listeners.get(event)?.delete(listener)
    const record: HotRecord = { data: previous?.data ?? {}, acceptances: [], listeners: [] }
    this.#records.set(path, record)

    const add = (acceptance: Acceptance): void => {
      record.acceptances.push(acceptance)
      this.#host.onAccept?.(path)
    }
    const acceptOne = (dependency: string, callback: unknown): void => {
      const call = typeof callback === 'function' ? callback : undefined
      add({ dependencies: [dependency], callback: ([module]) => call?.(module) })
    }
    return {
      data: record.data,
      accept(dependencies, callback) {
        if (Array.isArray(dependencies)) {
          add({
            dependencies,
            callback: (modules) => callback?.(modules as never),
          })
        } else if (typeof dependencies === 'string') acceptOne(dependencies, callback)
        else acceptOne(path, dependencies)
      },
      acceptExports: (_, callback) => acceptOne(path, callback),
      dispose: (callback) => void (record.dispose = callback),
      prune: (callback) => void (record.prune = callback),
      decline: () => void (record.isDeclined = true),
      invalidate: (message) => this.#invalidate(path, message),
      on: (event, listener) => {
        record.listeners.push([event, listener])
        this.#listeners.set(event, (this.#listeners.get(event) ?? new Set()).add(listener))
      },
      off: (event, listener) => void this.#listeners.get(event)?.delete(listener),
      send: this.#host.send,
    }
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
    const failedBefore = this.#failed.size
    const modules = await Promise.all(jobs.map((job) => this.#load(job.update)))
    // The error that this update has mended may have stopped others, which nothing sends again.
    const [stale] = this.#failed
    if (stale && !this.hasFailedUpdate && this.#failed.size < failedBefore)
      return this.#host.reload(`an error kept ${stale} from being updated`)

    for (const [index, { update, acceptances }] of jobs.entries()) {
      const { path, acceptedPath } = update
      const module = modules[index]
      // An instance that threw before its `accept` call must not cost the page the next update.
      const record = this.#records.get(path)!
      if (!module && record.acceptances.length === 0) record.acceptances = acceptances
      this.#firstInvalidatedBy = update.firstInvalidatedBy
      for (const { dependencies, callback } of acceptances) {
        void this.#guarded(() =>
          callback(dependencies.map((name) => (name === acceptedPath ? module : undefined))),
        )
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
      this.#failed.delete(path)
      const record = this.#records.get(path)
      // An edit must not run it again.
      if (record) record.acceptances = []
      await this.#guarded(() => record?.prune?.(record.data))
      if (record) record.data = {}
    }
  }

  /** Forgets every module, with its listeners. */
  clear(): void {
    this.#records.clear()
    this.#listeners.clear()
    this.#failed.clear()
  }

  #acceptancesOf(path: string, acceptedPath: string): Acceptance[] {
    return (
      this.#records
        .get(path)
        ?.acceptances.filter(({ dependencies }) => dependencies.includes(acceptedPath)) ?? []
    )
  }

  async #dispose(path: string): Promise<void> {
    const record = this.#records.get(path)
    const dispose = record?.dispose
    if (!dispose) return
    record.dispose = undefined
    await this.#guarded(() => dispose(record.data))
  }

  async #load(update: Update): Promise<Namespace | undefined> {
    try {
      const module = await this.#host.importUpdate(update)
      this.#failed.delete(update.acceptedPath)
      return module
    } catch (error) {
      this.#failed.add(update.acceptedPath)
      this.hasFailedUpdate = true
      this.#host.log.error(`[vite] Could not hot-update ${update.acceptedPath}.`, error)
      this.#host.onFailedUpdate?.(error)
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
