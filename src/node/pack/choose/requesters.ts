/**
 * A page must get all of its modules one way, or it would hold two instances of some. This tells,
 * from the headers of a request for a module, which way its page or worker gets them.
 */
import type { IncomingMessage } from 'node:http'
import { CLIENT_URL, hasQuery, toBrowserUrl, withoutQuery } from '../../../shared/urls.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { decodePath } from '../../base/module-url.ts'
import { authorityOf } from '../../http/hosts.ts'
import type { PageLog } from './page-log.ts'
import type { PreparedPage } from '../page/prepare-page.ts'

/** An origin stands for pages that some other server makes. */
export type Requester = 'native' | 'packed' | { origin: string }

export interface Requesters {
  notePage(page: PreparedPage): void
  /** Undefined when it is not the browser's module loader that asks. `url` is a browser URL. */
  identify(req: IncomingMessage, url: string): Requester | undefined
  noteNative(url: string): void
}

export function createRequesters({ base }: ResolvedConfig, pages: PageLog): Requesters {
  /** Paths of modules that went to native pages and to workers. Whatever those import is native. */
  const nativePaths = new Set<string>()
  const nativeEntries = new Set<string>()
  let newestPage: 'native' | 'packed' | undefined

  function isNativeModule({ pathname, search }: URL): boolean {
    return (
      nativePaths.has(pathname) ||
      hasQuery(search, 'worker_file') ||
      pathname === toBrowserUrl(CLIENT_URL, base)
    )
  }

  return {
    notePage({ verdict, entries }) {
      newestPage = verdict.isPacked ? 'packed' : 'native'
      for (const entry of entries)
        nativeEntries[verdict.isPacked ? 'delete' : 'add'](withoutQuery(entry))
    },

    identify(req, url) {
      const { 'sec-fetch-dest': destination, 'sec-fetch-mode': mode, origin, referer } = req.headers
      if (/worker|worklet/.test(`${destination}`) || hasQuery(url, 'worker_file')) return 'native'
      // Plain HTTP to another machine carries no Sec-Fetch headers. There, Origin marks a module.
      const isModule = destination ? destination === 'script' && mode === 'cors' : !!origin
      if (!isModule) return undefined

      const referrer = referer && URL.canParse(referer) ? new URL(referer) : undefined
      if (referrer && isNativeModule(referrer)) return 'native'
      if (!newestPage || isCrossOrigin(req)) return { origin: origin ?? referrer?.origin ?? '' }
      const path = referrer && decodePath(referrer.pathname.slice(base.length - 1))
      const page = path ? pages.find(path) : undefined
      return page?.delivery ?? (nativeEntries.has(withoutQuery(url)) ? 'native' : newestPage)
    },

    noteNative: (url) => void nativePaths.add(withoutQuery(url)),
  }
}

function isCrossOrigin(req: IncomingMessage): boolean {
  const site = req.headers['sec-fetch-site']
  if (site) return site !== 'same-origin'
  return req.headers.origin?.replace(/^\w+:\/\//, '') !== authorityOf(req)
}
