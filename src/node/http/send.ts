import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { SourceMap } from '../api/source-map.ts'
import { shortHash } from '../base/hash.ts'
import { inlineMapComment } from '../base/source-map.ts'

export interface SendOptions {
  etag?: string
  cacheControl?: string
  headers?: OutgoingHttpHeaders
  /** Appended inline to JavaScript and CSS. It is not read for a 304. */
  map?: SourceMap | { mappings: '' } | null
}

/** The `cacheControl` for a URL that names one version of its content. */
export const IMMUTABLE = 'max-age=31536000,immutable'

const CONTENT_TYPES: Record<string, string | undefined> = {
  js: 'text/javascript; charset=utf-8',
  css: 'text/css; charset=utf-8',
  html: 'text/html; charset=utf-8',
  json: 'application/json',
}

/** Answers with content that revalidates by ETag. `type` is js, css, html, json or a media type. */
export function send(
  req: IncomingMessage,
  res: ServerResponse,
  content: string | Buffer,
  type: string,
  options: SendOptions = {},
): void {
  if (res.writableEnded) return
  const { etag = `W/"${shortHash(content)}"`, cacheControl = 'no-cache', headers } = options
  res.setHeader('Content-Type', CONTENT_TYPES[type] ?? type)
  res.setHeader('Cache-Control', cacheControl)
  res.setHeader('ETag', etag)
  setHeaders(res, headers)
  if (isFresh(req, etag)) return sendStatus(res, 304)

  const comment = mapComment(type, options.map)
  const body = comment ? content.toString() + comment : content
  res.statusCode = 200
  // Node measures a body itself, after any middleware that wraps `end` has rewritten it.
  if (req.method !== 'HEAD') return void res.end(body)
  res.setHeader('Content-Length', Buffer.byteLength(body))
  res.end()
}

/** Answers with a status, and with a reason that no browser reads as markup. */
export function sendStatus(res: ServerResponse, status: number, reason?: string): void {
  res.statusCode = status
  if (reason === undefined) return void res.end()
  res.setHeader('Content-Type', 'text/plain; charset=utf-8')
  res.setHeader('X-Content-Type-Options', 'nosniff')
  res.end(reason)
}

export function setHeaders(res: ServerResponse, headers: OutgoingHttpHeaders = {}): void {
  for (const [name, value] of Object.entries(headers)) {
    if (value !== undefined) res.setHeader(name, value)
  }
}

/** Whether the client holds this version. Proxies weaken tags and join them into lists. */
export function isFresh(req: IncomingMessage, etag: string): boolean {
  const held = req.headers['if-none-match']
  if (held === undefined) return false
  const opaque = (tag: string): string => tag.trim().replace(/^W\//, '')
  return held === etag || held.split(',').some((tag) => opaque(tag) === opaque(etag))
}

export function isReadRequest(req: IncomingMessage): boolean {
  return req.method === 'GET' || req.method === 'HEAD'
}

function mapComment(type: string, map: SendOptions['map']): string | undefined {
  if (!map?.mappings || (type !== 'js' && type !== 'css')) return undefined
  return inlineMapComment(map, type)
}

/** Ends a response that cannot be completed, so that the client's request fails. */
export function abortResponse(res: ServerResponse): void {
  // Without an error, HTTP/2 would close the stream as if it were whole.
  res.destroy(new Error('The response was broken off.'))
}
