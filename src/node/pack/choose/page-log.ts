import type { Delivery } from './delivery.ts'

export interface PageDelivery {
  /** A page's path without the base or, for the pages of another server, an entry's URL. */
  url: string
  delivery: 'packed' | 'native'
  /** Reads well after "because". */
  reason: string
}

export interface PageLog {
  record(url: string): void
  /** What each page would get now. The newest comes last. */
  list(): PageDelivery[]
}

/** A server-rendered app has a page for each route, so only the newest are kept. */
const MAX_PAGES = 200

export function createPageLog(delivery: Delivery): PageLog {
  const urls = new Map<string, string>()
  return {
    record(url) {
      const key = url.replace(/\/index\.html$/, '/')
      urls.delete(key)
      urls.set(key, url)
      if (urls.size > MAX_PAGES) urls.delete(urls.keys().next().value!)
    },
    list: () =>
      [...urls.values()].map((url) => ({
        url,
        delivery: delivery.phase === 'packed' ? 'packed' : 'native',
        reason: delivery.reasonFor(url),
      })),
  }
}
