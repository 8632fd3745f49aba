import type { IncomingMessage } from 'node:http'
import type { CorsOptions, CorsOrigin } from '../api/server-options.ts'
import { toArray } from '../base/values.ts'
import { authorityOf } from './hosts.ts'

/**
 * Whether a request comes from one of the server's own pages, or from an origin that `cors` allows.
 * A page can hide its Referer but forge neither it nor Origin, so a request with neither is not.
 */
export async function isFromTrustedPage(
  req: IncomingMessage,
  cors: CorsOptions | boolean,
): Promise<boolean> {
  if (cors === true || req.headers['sec-fetch-site'] === 'same-origin') return true
  const source = req.headers.origin ?? req.headers.referer ?? ''
  const page = URL.canParse(source) ? new URL(source) : undefined
  if (page && page.host === authorityOf(req)) return true
  if (!cors) return false
  const origin = req.headers.origin ?? page?.origin ?? 'null'
  const allowed = await allowedOrigins(cors.origin, origin)
  if (allowed === '*') return true
  return toArray(allowed).some((entry) =>
    entry instanceof RegExp ? origin.search(entry) >= 0 : entry === true || entry === origin,
  )
}

function allowedOrigins(
  option: CorsOptions['origin'],
  origin: string,
): Promise<CorsOrigin | undefined> {
  if (typeof option !== 'function') return Promise.resolve(option)
  return new Promise((resolve) => option(origin, (error, allowed) => resolve(!error && allowed)))
}
