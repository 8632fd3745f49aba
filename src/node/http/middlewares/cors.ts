import type { IncomingMessage, ServerResponse } from 'node:http'
import cors from 'cors'
import type { Connect } from '../../api/connect.ts'
import type { CorsOptions } from '../../api/server-options.ts'
import { isFromTrustedPage } from '../origins.ts'
import { isReadRequest, sendStatus } from '../send.ts'

export interface CrossOriginMiddlewares {
  /** Before plugins' middlewares: adds the CORS headers, and answers an allowed origin's preflight. */
  allow: Connect.NextHandleFunction
  /** After them, so they may let others in: ends other preflights, and stops foreign classic scripts. */
  refuse: Connect.NextHandleFunction
}

export function crossOriginMiddlewares(
  option: CorsOptions | boolean,
  isAnsweredElsewhere: (url: string) => boolean,
): CrossOriginMiddlewares {
  // The library's own default is to allow every origin.
  const options = option === true ? {} : { origin: false, ...(option || undefined) }
  const addHeaders = cors({ ...options, preflightContinue: true } as cors.CorsOptions)
  const answerPreflight = cors(options as cors.CorsOptions)
  const isOurPreflight = ({ method, headers, url }: IncomingMessage): boolean =>
    method === 'OPTIONS' && 'access-control-request-method' in headers && !isAnsweredElsewhere(url!)

  return {
    allow: function corsMiddleware(req, res, next) {
      addHeaders(req, res, (error) => {
        const isAllowed = !error && res.hasHeader('Access-Control-Allow-Origin')
        if (isAllowed && isOurPreflight(req)) answerPreflight(req, res, next)
        else next(error)
      })
    },
    refuse: function foreignPagesMiddleware(req, res, next) {
      if (isOurPreflight(req)) return answerPreflight(req, res, next)
      if (!escapesCors(req)) return next()
      return isFromTrustedPage(req, option).then((isTrusted) => {
        if (isTrusted || admitUntrusted(req, res)) next()
      })
    },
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
