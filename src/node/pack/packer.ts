/**
 * Packed delivery, with a folder for each step: `choose` a delivery, mark a `page`, `collect` the
 * modules below a root, `split` them into packs, keep those as `responses`, and `serve` them.
 * docs/packed-delivery.md has the design.
 */
import type { ServerResponse } from 'node:http'
import { NATIVE_CLAIM_URL, PACK_PREFIX, TURNED_TO_PACKS_EVENT } from '../../shared/pack-protocol.ts'
import { hasQuery, removeQuery, withoutQuery } from '../../shared/urls.ts'
import type { Connect } from '../api/connect.ts'
import type { HotChannel } from '../api/hot-channel.ts'
import { isReadRequest } from '../http/send.ts'
import { Delivery } from './choose/delivery.ts'
import { createPageLog, type PageDelivery } from './choose/page-log.ts'
import { PlainScripts } from './collect/plain-scripts.ts'
import type { PackContext } from './context.ts'
import { PACK_QUERY } from './markers.ts'
import { preparePage } from './page/prepare-page.ts'
import { serveFolder } from './serve/folder.ts'
import { ModuleUrls } from './serve/module-urls.ts'
import { createNativeClaim } from './serve/native-claim.ts'
import { createEntries } from './responses/entries.ts'

export interface Packer {
  /** Answers the URLs that only packed delivery has. `req.url` is without the base, and still escaped. */
  middleware: Connect.NextHandleFunction
  serveModule: ModuleUrls['serve']
  /** Lets the page weigh on the delivery, and marks its scripts if that is packed. */
  preparePage(pageUrl: string, html: string): Promise<string>
  pages(): PageDelivery[]
  close(): void
}

const MARKER = new RegExp(`^${PACK_QUERY}=?$`)

export function createPacker(
  parts: Omit<PackContext, 'plainScripts'>,
  channel: HotChannel,
): Packer {
  const context = { ...parts, plainScripts: new PlainScripts() }
  const { config } = context
  const delivery = new Delivery(context)
  const pages = createPageLog(delivery)
  const entries = createEntries(context)
  const nativeClaim = createNativeClaim(config)
  const modules = new ModuleUrls({
    context,
    delivery,
    entries,
    pages,
    nativeClaim,
    announcePacks: () => channel.send(TURNED_TO_PACKS_EVENT),
  })
  channel.on('vite:client:connect', (_, client) => {
    if (modules.hasLeftPagesBehind) client.send(TURNED_TO_PACKS_EVENT)
  })

  /** Resolves to false when the request is left to the rest of the server. */
  function answer(req: Connect.IncomingMessage, res: ServerResponse): Promise<boolean> | undefined {
    const url = req.url!
    if (url.startsWith(PACK_PREFIX))
      return serveFolder({ context, entries }, req, res, url.slice(PACK_PREFIX.length))
    if (!hasQuery(url, PACK_QUERY)) return undefined
    // A loader's map lies beside it, wherever that is.
    const [, folder, map] = /^\/([^?]*\/)?(\w+\.map)\?/.exec(url) ?? []
    if (map) return serveFolder({ context, entries }, req, res, map, config.base + (folder ?? ''))
    return modules.serveMarked(req, res, removeQuery(config.base + url.slice(1), MARKER))
  }

  return {
    middleware(req, res, next) {
      if (config.server.pack === false || !isReadRequest(req)) return next()
      if (withoutQuery(req.url!) === NATIVE_CLAIM_URL) return nativeClaim.serve(req, res)
      const answering = answer(req, res)
      if (answering) answering.then((isAnswered) => isAnswered || next(), next)
      else next()
    },

    serveModule: (req, res, compiled) => modules.serve(req, res, compiled),

    async preparePage(pageUrl, html) {
      const url = withoutQuery(pageUrl)
      modules.hasSeenPage = true
      pages.record(url)
      if (delivery.phase !== 'native') return preparePage({ context, delivery, entries }, url, html)
      delivery.consider(url, {})
      return html
    },

    pages: pages.list,
    close: entries.close,
  }
}
