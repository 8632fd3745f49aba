import type { IncomingMessage } from 'node:http'
import { encodePath } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import { fileBelow, isInternalPath, requestPath } from '../request-path.ts'
import { isReadRequest } from '../send.ts'

export interface HtmlFallbackOptions {
  folder: string
  /** Any other navigation gets `/index.html`. */
  isSinglePage: boolean
  /** The app's base, when a host server stands behind with routes of its own. */
  embeddedAt?: string
}

/** Points `req.url` at a page: `/about` at `/about.html`, and `/docs/` at `/docs/index.html`. */
export function htmlFallbackMiddleware({
  folder,
  isSinglePage,
  embeddedAt,
}: HtmlFallbackOptions): Connect.NextHandleFunction {
  return function viteHtmlFallbackMiddleware(req, _res, next) {
    const path = requestPath(req)
    const isOutsideBase = embeddedAt && !`${req.originalUrl}/`.startsWith(embeddedAt)
    if (!isReadRequest(req) || !acceptsPage(req) || isInternalPath(path) || isOutsideBase) {
      return next()
    }
    const page = path.endsWith('/')
      ? `${path}index.html`
      : isHtmlRequest(path)
        ? path
        : `${path}.html`
    if (fileBelow(folder, page)) {
      if (page !== path) req.url = encodePath(page)
    } else if (isSinglePage && isNavigation(req, path, embeddedAt !== undefined)) {
      req.url = '/index.html'
    }
    next()
  }
}

function acceptsPage({ headers }: IncomingMessage): boolean {
  const { accept = '*/*', 'sec-fetch-dest': destination = 'empty' } = headers
  if (/^(?:document|i?frame)$/.test(`${destination}`)) return true
  return destination === 'empty' && /^$|text\/html|(?:text|\*)\/\*/.test(accept)
}

/** A refresh on `/items/1.1` is one, and a request for a missing `/app.js` is not. */
function isNavigation({ headers }: IncomingMessage, path: string, hasHost: boolean): boolean {
  const { accept = '', 'sec-fetch-dest': destination, 'sec-fetch-mode': mode } = headers
  if (accept.includes('text/html') || (destination && destination !== 'empty')) return true
  // With a host behind us, a script's `fetch('/api/items')` is meant for the host.
  if (hasHost && destination && mode !== 'navigate') return false
  return !/\.[^/]+$/.test(path)
}
