import type { ServerResponse } from 'node:http'
import { LOAD_NAME, PACK_PREFIX } from '../../shared/pack-protocol.ts'
import { hasQuery, removeQuery, splitQuery } from '../../shared/urls.ts'
import type { Connect } from '../api/connect.ts'
import { IMMUTABLE, isReadRequest, send, sendPieces, sendStatus } from '../http/send.ts'
import { createBackends } from './choose/backends.ts'
import { createEntries } from './ship/entries.ts'
import { deliveryCode, facadeCode, reloadCode } from './serve/loaders.ts'
import { AHEAD_NAME, PACK_QUERY, staysNative } from './markers.ts'
import { createPageLog, type PageDelivery } from './choose/page-log.ts'
import { preparePage } from './page/prepare-page.ts'
import { createRequesters } from './choose/requesters.ts'
import { withoutTimestamp, type PackContext } from './context.ts'

export interface Packer {
  /** `req.url` is without the base, and still escaped. */
  middleware: Connect.NextHandleFunction
  /** Chooses the page's delivery, and marks its scripts if that is packed. */
  preparePage(pageUrl: string, html: string): Promise<string>
  pages(): PageDelivery[]
  close(): void
}

/** Resolves to false when the request is left to the rest of the server. */
type Answer = Promise<boolean>
type Request = Connect.IncomingMessage

const MARKER = new RegExp(`^${PACK_QUERY}=?$`)

export function createPacker(context: PackContext): Packer {
  const { config } = context
  const pages = createPageLog(config.logger)
  const requesters = createRequesters(config, pages)
  const decideForBackend = createBackends(context, pages)
  const entries = createEntries(context)
  const { shipper } = entries
  /** Entries that had an obstacle past the threshold. Their pages are surveyed whole from then on. */
  const suspects = new Set<string>()

  function sendLoader(req: Request, res: ServerResponse, code: string | Buffer): true {
    // A facade shares its URL with the native module, so no cache may keep it.
    send(req, res, code, 'js', { cacheControl: 'no-store', headers: config.server.headers })
    return true
  }

  async function serveFolder(req: Request, res: ServerResponse): Answer {
    const [name, query] = splitQuery(req.url!.slice(PACK_PREFIX.length))
    if (name === LOAD_NAME) {
      const parameters = new URLSearchParams(query)
      const have = parameters.get('have')?.split('.')
      const shipment = await shipper.ship(parameters.get('url') ?? '', have)
      return sendLoader(req, res, shipment ? deliveryCode(shipment) : 'export default null')
    }
    if (name === AHEAD_NAME)
      return sendLoader(req, res, await entries.nextAhead(new URLSearchParams(query)))
    const file = await shipper.read(name)
    const { headers } = config.server
    if (!file) sendStatus(res, 404, 'This pack is gone. Reload the page.')
    else if ('map' in file) send(req, res, file.map, 'json', { headers })
    else
      sendPieces(
        req,
        res,
        'js',
        { cacheControl: IMMUTABLE, etag: `"${name}"`, headers },
        () => file.script,
      )
    return true
  }

  async function serveFacade(req: Request, res: ServerResponse, requested: string): Answer {
    const isMarked = hasQuery(requested, PACK_QUERY)
    const url = isMarked ? removeQuery(requested, MARKER) : requested
    const shipment = await (isMarked ? entries : shipper).ship(url)
    if (!shipment) return false
    const { obstacle } = shipment.collection
    if (isMarked && obstacle && !suspects.has(withoutTimestamp(url))) {
      suspects.add(withoutTimestamp(url))
      return sendLoader(req, res, reloadCode(`this page needs native modules: ${obstacle}`))
    }
    if (isMarked) entries.keep(url, shipment)
    const runtimeUrl = shipper.runtimeUrl()
    return sendLoader(req, res, facadeCode(shipment, { url, runtimeUrl, isThenable: !isMarked }))
  }

  async function serveBackend(
    req: Request,
    res: ServerResponse,
    url: string,
    origin: string,
  ): Answer {
    const delivery = await decideForBackend(origin, url)
    if (delivery === 'packed') return serveFacade(req, res, url)
    if (delivery === 'reload') {
      return sendLoader(req, res, reloadCode(`${url} is large enough to be packed`))
    }
    requesters.noteNative(url)
    return false
  }

  function answer(req: Request, res: ServerResponse): Answer | undefined {
    if (config.server.pack === false || !isReadRequest(req) || staysNative(req.url!))
      return undefined
    if (req.url!.startsWith(PACK_PREFIX)) return serveFolder(req, res)
    const url = config.base + req.url!.slice(1)
    const requester = hasQuery(url, PACK_QUERY) ? 'packed' : requesters.identify(req, url)
    if (requester === 'packed') return serveFacade(req, res, url)
    if (requester === 'native') requesters.noteNative(url)
    else if (requester) return serveBackend(req, res, url, requester.origin)
    return undefined
  }

  return {
    middleware(req, res, next) {
      const answering = answer(req, res)
      if (answering) answering.then((isAnswered) => isAnswered || next(), next)
      else next()
    },

    async preparePage(url, html) {
      if (config.server.pack === false) {
        pages.record(url, { isPacked: false, reason: 'server.pack is false' })
        return html
      }
      const isSuspect = (entry: string): boolean => suspects.has(withoutTimestamp(entry))
      const page = await preparePage(context, { url, html }, { ...entries, isSuspect })
      pages.record(url, page.verdict)
      requesters.notePage(page)
      if (page.verdict.isPacked) page.entries.forEach(shipper.anticipate)
      return page.html
    },

    pages: () => pages.list(),
    close: entries.close,
  }
}
