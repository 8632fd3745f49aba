type Namespace = Record<string, unknown>
export type Listener = (data: unknown) => unknown
type Cleanup = (data: Record<string, unknown>) => unknown

export interface Acceptance {
  /** With a list, the callback takes a list of modules. */
  dependencies: string | readonly string[]
  callback: unknown
}

/** What the running instance of a module has asked for. Only `data` passes to the next one. */
export interface HotRecord {
  data?: Record<string, unknown>
  acceptances: readonly Acceptance[]
  listeners?: [event: string, listener: Listener][]
  dispose?: Cleanup
  prune?: Cleanup
  isDeclined?: boolean
}

/** What all contexts of a page or a runner share. */
export interface HotOwner {
  listeners: Map<string, Set<Listener>>
  onAccept(path: string): void
  invalidate(path: string, message?: string): void
  send(event: string, data: unknown): void
}

/** `import.meta.hot`. A page has thousands, so each makes nothing until it is used. */
export class HotContext {
  readonly #owner: HotOwner
  readonly #path: string
  readonly #record: HotRecord

  constructor(owner: HotOwner, path: string, record: HotRecord) {
    this.#owner = owner
    this.#path = path
    this.#record = record
  }

  get data(): Record<string, unknown> {
    return (this.#record.data ??= {})
  }

  accept(dependencies?: unknown, callback?: (modules: never) => unknown): void {
    const isNamed = typeof dependencies === 'string' || Array.isArray(dependencies)
    if (isNamed) this.#add({ dependencies, callback })
    else this.#add({ dependencies: this.#path, callback: dependencies })
  }

  acceptExports(_names: unknown, callback?: (module: Namespace | undefined) => unknown): void {
    this.#add({ dependencies: this.#path, callback })
  }

  dispose(callback: Cleanup): void {
    this.#record.dispose = callback
  }

  prune(callback: Cleanup): void {
    this.#record.prune = callback
  }

  decline(): void {
    this.#record.isDeclined = true
  }

  invalidate(message?: string): void {
    this.#owner.invalidate(this.#path, message)
  }

  on(event: string, listener: Listener): void {
    const { listeners } = this.#owner
    ;(this.#record.listeners ??= []).push([event, listener])
    listeners.set(event, (listeners.get(event) ?? new Set()).add(listener))
  }

  off(event: string, listener: Listener): void {
    this.#owner.listeners.get(event)?.delete(listener)
  }

  send(event: string, data?: unknown): void {
    this.#owner.send(event, data)
  }

  #add(acceptance: Acceptance): void {
    this.#record.acceptances = this.#record.acceptances.concat(acceptance)
    this.#owner.onAccept(this.#path)
  }
}

// Code may take a method off its context, or replace one.
for (const [name, { value }] of Object.entries(
  Object.getOwnPropertyDescriptors(HotContext.prototype),
)) {
  if (name === 'constructor' || typeof value !== 'function') continue
  Object.defineProperty(HotContext.prototype, name, {
    get() {
      return (value as () => void).bind(this)
    },
    set(other: unknown) {
      const own = { value: other, writable: true, enumerable: true, configurable: true }
      Object.defineProperty(this, name, own)
    },
  })
}
