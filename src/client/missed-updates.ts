import type { Update } from '../shared/hmr-protocol.ts'
import { toBrowserUrl, withoutQuery } from '../shared/urls.ts'
import { packedModulesOf } from './pack/claims.ts'

/**
 * Updates that no code in the page accepted when they came. If that code was fetched before the edit
 * and runs after it, as a lazy route may, it needs the update after all.
 */
export class MissedUpdates {
  readonly #server: string
  /** By boundary, then by accepted module. */
  readonly #updates = new Map<string, Map<string, { update: Update; cameAt: number }>>()
  /** When each URL's latest request began. The browser's own list stops at 250. */
  readonly #requestedAt = new Map<string, number>()
  /** The largest `t` among each URL's requests. */
  readonly #stamps = new Map<string, number>()
  readonly #observer = new PerformanceObserver((list) => this.#noteRequests(list.getEntries()))

  constructor(server: string) {
    this.#server = server
    this.#observer.observe({ type: 'resource', buffered: true })
  }

  add(update: Update, cameAt: number): void {
    const known = this.#updates.get(update.path) ?? new Map()
    this.#updates.set(update.path, known.set(update.acceptedPath, { update, cameAt }))
  }

  /** The updates that the instance of this module, which is running now, is older than. */
  take(path: string): Update[] {
    if (!this.#updates.has(path)) return []
    const missed = [...this.#updates.get(path)!.values()]
    this.#updates.delete(path)
    const url = this.#urlOf(path)
    const packed = packedModulesOf(this.#server)
    this.#noteRequests(this.#observer.takeRecords())
    return missed
      .filter(({ update, cameAt }) =>
        packed
          ? packed.newestStampOf(url.pathname) < update.timestamp
          : (this.#requestedAt.get(url.href) ?? Infinity) < cameAt,
      )
      .map(({ update }) => update)
  }

  /** Whether the page has loaded this module with this `t`, or a later one. */
  hasLoadedSince(path: string, timestamp: number): boolean {
    const url = this.#urlOf(path)
    this.#noteRequests(this.#observer.takeRecords())
    const packed = packedModulesOf(this.#server)
    const stamp = packed ? packed.newestStampOf(url.pathname) : this.#stamps.get(url.href)
    return stamp !== undefined && stamp >= timestamp
  }

  #urlOf(path: string): URL {
    return new URL(`.${toBrowserUrl(withoutQuery(path), '/')}`, this.#server)
  }

  #noteRequests(entries: PerformanceEntryList): void {
    for (const { name, startTime } of entries) {
      if (!name.startsWith(this.#server)) continue
      const url = withoutQuery(name)
      this.#requestedAt.set(url, startTime)
      const stamp = Number(/[?&]t=(\d+)/.exec(name)?.[1])
      if (stamp > (this.#stamps.get(url) ?? 0)) this.#stamps.set(url, stamp)
    }
  }
}
