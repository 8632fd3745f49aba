import type { IncomingMessage, ServerResponse } from 'node:http'
import cors from 'cors'
import type { Connect } from '../../api/connect.ts'
import type { CorsOptions } from '../../api/server-options.ts'
import { isFromTrustedPage } from '../origins.ts'
import { isReadRequest, sendStatus } from '../send.ts'

/** Keeps foreign pages from reading responses: by CORS, and by loading them as classic scripts. */
export function crossOriginMiddleware(
  option: CorsOptions | boolean,
  isAnsweredElsewhere: (url: string) => boolean,
): Connect.NextHandleFunction {
  // The library's own default is to allow every origin.
  const options = option === true ? {} : { origin: false, ...(option || undefined) }
  const addHeaders = cors({ ...options, preflightContinue: true } as cors.CorsOptions)
  const answerPreflight = cors(options as cors.CorsOptions)

  return function corsMiddleware(req, res, next) {
    if (req.method === 'OPTIONS') {
      const isOurs = req.headers['access-control-request-method'] && !isAnsweredElsewhere(req.url!)
      return isOurs ? answerPreflight(req, res, next) : addHeaders(req, res, next)
    }
    if (!escapesCors(req)) return addHeaders(req, res, next)
    return isFromTrustedPage(req, option).then((isTrusted) => {
      if (isTrusted || admitUntrusted(req, res)) addHeaders(req, res, next)
    })
  }
}

function escapesCors(req: IncomingMessage): boolean {
  const { origin, 'sec-fetch-site': site } = req.headers
  return origin === undefined && site !== 'same-origin' && site !== 'none' && isReadRequest(req)
}

/** A script tag runs what it loads, and so reveals it. Images, styles and frames reveal nothing. */
function admitUntrusted(req: IncomingMessage, res: ServerResponse): boolean {
  const { 'sec-fetch-dest': destination, 'sec-fetch-mode': mode, accept = '' } = req.headers
  if (destination === 'script' && mode === 'no-cors') {
    const reason =
      'A page of another origin may not load this as a classic script. Use type="module" or ' +
      'the crossorigin attribute, and name the origin in the `cors` option.'
    sendStatus(res, 403, reason)
    return false
  }
  // Browsers name the destination only to localhost and over HTTPS. Elsewhere Accept tells.
  const isShownOnly = destination
    ? destination !== 'empty' && destination !== 'script'
    : /^(?:image\/|video\/|audio\/|text\/(?:css|html))/.test(accept) || 'range' in req.headers
  // Either way, a script tag must not find the response in the browser's cache.
  if (isShownOnly) res.appendHeader('Vary', 'Accept, Sec-Fetch-Dest, Range')
  else res.setHeader('Cross-Origin-Resource-Policy', 'same-origin')
  return true
}
