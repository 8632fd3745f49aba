import type { Slot } from '../../base/memo.ts'
import type { PackContext } from '../context.ts'
import { isChunkUrl } from '../markers.ts'
import type { PackResponse } from '../responses/cache.ts'

/** Browser URLs of what a page loaded beyond its entries' packs. */
export interface PageLoad {
  /** The roots of its first `import()`s. */
  routes: string[]
  chunks: string[]
  /** How many modules it got in packs, its entries' included. */
  size?: number
}

/** A request that comes later than this after the last response follows from the user, not the page. */
const LULL_MS = 1500
const MAX_PAGES = 200

/**
 * What each page loaded last time, so that the browser can fetch and compile it all at once. A request
 * does not say which page it is from, so it counts for the latest. A wrong guess costs only time.
 */
export class PageLoads {
  readonly #context: Pick<PackContext, 'config' | 'memo' | 'chunksFrom'>
  readonly #known = new Map<string, PageLoad>()
  #current: { url: string; load: PageLoad; counted: Set<string>; respondedAt?: number } | undefined

  constructor(context: Pick<PackContext, 'config' | 'memo' | 'chunksFrom'>) {
    this.#context = context
  }

  /** Gives the page's last load, without the chunks that are out of date. */
  begin(url: string): PageLoad {
    const { chunksFrom } = this.#context
    const last = this.#lastOf(url)
    const hasRoom = last !== undefined || this.#known.size < MAX_PAGES
    this.#current = hasRoom
      ? { url, load: { routes: [], chunks: [] }, counted: new Set() }
      : undefined
    return { routes: last?.routes ?? [], chunks: [...new Set(last?.chunks.flatMap(chunksFrom))] }
  }

  lastSizeOf(url: string): number {
    return this.#lastOf(url)?.size ?? 0
  }

  isLoading(): boolean {
    return performance.now() - (this.#current?.respondedAt ?? -Infinity) < LULL_MS
  }

  note({ id, collection }: PackResponse, route?: string): void {
    if (!this.#current) return
    const { url, load, counted } = this.#current
    this.#current.respondedAt = performance.now()
    if (!counted.has(id)) load.size = (load.size ?? 0) + collection.members.size
    counted.add(id)
    if (route && !load.routes.includes(route)) load.routes.push(route)
    load.chunks = [
      ...new Set([...load.chunks, ...[...collection.natives.keys()].filter(isChunkUrl)]),
    ]
    this.#known.set(url, load)
    this.#context.memo.put(
      slotOf(url),
      () => this.#context.config.root,
      () => load,
    )
  }

  #lastOf(url: string): PageLoad | undefined {
    const last =
      this.#known.get(url) ??
      this.#context.memo.get<PageLoad>(slotOf(url), () => this.#context.config.root)
    if (last) this.#known.set(url, last)
    return last
  }
}

function slotOf(url: string): Slot {
  return `page\tat ${url}`
}
