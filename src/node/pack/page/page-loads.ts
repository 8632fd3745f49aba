import type { Slot } from '../../base/memo.ts'
import type { PackContext } from '../context.ts'
import { isChunkUrl } from '../markers.ts'
import type { Shipment } from '../ship/store.ts'

/** Browser URLs of what a page loaded beyond its entries' packs. */
export interface PageLoad {
  /** The roots of its first `import()`s. */
  routes: string[]
  chunks: string[]
}

/** A request that comes later than this after the last shipment follows from the user, not the page. */
const LULL_MS = 1500
const MAX_PAGES = 200

/**
 * What each page loaded last time, so that the browser can fetch and compile it all at once. A request
 * does not say which page it is from, so it counts for the latest. A wrong guess costs only time.
 */
export class PageLoads {
  readonly #context: Pick<PackContext, 'memo' | 'chunksFrom'>
  readonly #known = new Map<string, PageLoad>()
  #current: { url: string; load: PageLoad; shippedAt?: number } | undefined

  constructor(context: Pick<PackContext, 'memo' | 'chunksFrom'>) {
    this.#context = context
  }

  /** Gives the page's last load, without the chunks that are out of date. */
  begin(url: string): PageLoad {
    const { memo, chunksFrom } = this.#context
    const last = this.#known.get(url) ?? memo.recall<PageLoad>(slotOf(url), () => '')
    if (last) this.#known.set(url, last)
    const hasRoom = last !== undefined || this.#known.size < MAX_PAGES
    this.#current = hasRoom ? { url, load: { routes: [], chunks: [] } } : undefined
    return { routes: last?.routes ?? [], chunks: [...new Set(last?.chunks.flatMap(chunksFrom))] }
  }

  isLoading(): boolean {
    return performance.now() - (this.#current?.shippedAt ?? -Infinity) < LULL_MS
  }

  note({ collection }: Shipment, route?: string): void {
    if (!this.#current) return
    const { url, load } = this.#current
    this.#current.shippedAt = performance.now()
    if (route && !load.routes.includes(route)) load.routes.push(route)
    load.chunks = [
      ...new Set([...load.chunks, ...[...collection.natives.keys()].filter(isChunkUrl)]),
    ]
    this.#known.set(url, load)
    this.#context.memo.keep(
      slotOf(url),
      () => '',
      () => load,
    )
  }
}

function slotOf(url: string): Slot {
  return `page\tat ${url}`
}
