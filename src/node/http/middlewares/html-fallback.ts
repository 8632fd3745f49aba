import type { IncomingMessage, ServerResponse } from 'node:http'
import { encodePath } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import { requireDependency } from '../../base/require.ts'
import { fileBelow, isInternalPath, requestPath } from '../request-path.ts'
import { isReadRequest } from '../send.ts'

/** Its published types would bring in Express's. */
type HistoryFallback = (options: {
  disableDotRule: boolean
}) => (
  req: Pick<IncomingMessage, 'method' | 'url' | 'headers'>,
  res: ServerResponse,
  next: () => void,
) => void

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
  return function viteHtmlFallbackMiddleware(req, res, next) {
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
    } else if (isSinglePage)
      req.url = singlePageFor(req, res, path, embeddedAt !== undefined) ?? req.url
    next()
  }
}

function acceptsPage({ headers }: IncomingMessage): boolean {
  const { accept = '*/*', 'sec-fetch-dest': destination = 'empty' } = headers
  if (/^(?:document|i?frame)$/.test(`${destination}`)) return true
  return destination === 'empty' && /^$|text\/html|(?:text|\*)\/\*/.test(accept)
}

/**
 * connect-history-api-fallback does the rewrite. It would refuse a client that lists JSON first, and
 * its rule on dots is right only for a request that may be for a file: `/items/1.1` is a route.
 */
function singlePageFor(
  { method, headers }: IncomingMessage,
  res: ServerResponse,
  path: string,
  hasHost: boolean,
): string | undefined {
  const { accept = '', 'sec-fetch-dest': destination = '', 'sec-fetch-mode': mode } = headers
  const isNavigation = accept.includes('text/html') || !/^(?:empty)?$/.test(`${destination}`)
  // With a host behind us, a script's `fetch('/api/items')` is meant for the host.
  if (!isNavigation && hasHost && destination && mode !== 'navigate') return undefined
  const url = encodePath(path).replace(/^\/*/, '/')
  const request = { method, url, headers: { accept: 'text/html' } }
  const rewrite = requireDependency<HistoryFallback>('connect-history-api-fallback')
  rewrite({ disableDotRule: isNavigation })(request, res, () => {})
  return request.url === url ? undefined : request.url
}
