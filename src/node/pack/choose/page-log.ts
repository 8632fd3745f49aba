import { withoutQuery } from '../../../shared/urls.ts'
import type { Logger } from '../../base/logger.ts'
import { createDebug } from '../../base/debug.ts'
import type { Verdict } from './survey.ts'

export interface PageDelivery {
  /** A page's path without the base or, for the pages of another server, their origin. */
  url: string
  delivery: 'packed' | 'native'
  /** Reads well after "because". */
  reason: string
}

export interface PageLog {
  record(url: string, verdict: Verdict): void
  find(url: string): PageDelivery | undefined
  /** The newest comes last. */
  list(): PageDelivery[]
}

/** A server-rendered app has a page for each route, so only the newest are kept. */
const MAX_PAGES = 200

export function createPageLog(logger: Logger): PageLog {
  const debug = createDebug('pack')
  const pages = new Map<string, PageDelivery>()
  const loggedReasons = new Set<string>()
  const keyOf = (url: string): string => withoutQuery(url).replace(/\/index\.html$/, '/')

  return {
    record(fullUrl, { isPacked, reason, isObstructed }) {
      const url = withoutQuery(fullUrl)
      const delivery = isPacked ? 'packed' : 'native'
      pages.delete(keyOf(url))
      pages.set(keyOf(url), { url, delivery, reason })
      if (pages.size > MAX_PAGES) pages.delete(pages.keys().next().value!)
      debug?.(`${url} is ${delivery}, because ${reason}`)
      if (!isObstructed || loggedReasons.has(reason)) return
      loggedReasons.add(reason)
      logger.info(`${url} gets native modules and not packs, because ${reason}.`, {
        timestamp: true,
      })
    },
    find: (url) => pages.get(keyOf(url)),
    list: () => [...pages.values()],
  }
}
