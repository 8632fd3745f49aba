/** sirv sends the files. This mends what it gets wrong, and adds the guard and compression. */
import { once } from 'node:events'
import fs from 'node:fs'
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import path from 'node:path'
import { PassThrough } from 'node:stream'
import type Sirv from 'sirv'
import { signatureOfStats } from '../base/file-signature.ts'
import { mediaTypeOf } from '../base/media-type.ts'
import { requireDependency } from '../base/require.ts'
import { parseRange, type ByteRange } from './byte-range.ts'
import type { FileGuard } from './file-guard.ts'
import { abortResponse, isFresh, sendStatus, setHeaders } from './send.ts'

export interface SendFileOptions {
  guard: FileGuard
  headers?: OutgoingHttpHeaders
  /** Gzip text for a client that accepts it. */
  compress?: boolean
}

interface Answer {
  status: number
  headers: OutgoingHttpHeaders
  body: fs.ReadStream
}

const SMALLEST_COMPRESSED = 1024
/** A file that never stops changing is sent as it was opened. */
const ATTEMPTS = 3

/** Streams a file's exact bytes, if the guard allows it, with revalidation and ranges. */
export async function sendFile(
  req: IncomingMessage,
  res: ServerResponse,
  file: string,
  options: SendFileOptions,
  attempts = ATTEMPTS,
): Promise<void> {
  options.guard.assertAllowed(file)
  const stats = fs.statSync(file)
  // sirv's own tag misses an edit that restores the file's size and time.
  const etag = `W/"${stats.size}-${stats.mtimeMs}-${stats.ctimeMs}"`
  const type = res.getHeader('Content-Type') ?? contentTypeOf(file)
  const cacheControl = res.getHeader('Cache-Control') ?? 'no-cache'
  const own = {
    'Content-Type': type,
    'Cache-Control': cacheControl,
    'Accept-Ranges': 'bytes',
    ETag: etag,
  }
  const { range: wanted, 'if-range': version = etag } = req.headers
  const isSameVersion = version === etag || version === stats.mtime.toUTCString()
  const range = wanted && isSameVersion ? parseRange(wanted, stats.size) : 'whole'
  if (isFresh(req, etag) || range === 'invalid') {
    setHeaders(res, { ...own, 'Last-Modified': stats.mtime.toUTCString(), ...options.headers })
    if (isFresh(req, etag)) return sendStatus(res, 304)
    res.setHeader('Content-Range', `bytes */${stats.size}`)
    return sendStatus(res, 416, 'The range is malformed or lies outside the file.')
  }

  const { status, headers, body } = askSirv(file, range === 'whole' ? undefined : range, stats.size)
  try {
    // The headers and the body must describe one file, whatever replaces it meanwhile.
    const [descriptor] = (await once(body, 'open')) as [number]
    if (attempts > 1 && signatureOfStats(fs.fstatSync(descriptor)) !== signatureOfStats(stats))
      return await sendFile(req, res, file, options, attempts - 1)
    const { 'Content-Length': length, ...rest } = headers
    if (range !== 'whole') res.statusCode = status
    setHeaders(res, { ...rest, ...own, ...options.headers })
    const mayCompress = options.compress && range === 'whole' && stats.size >= SMALLEST_COMPRESSED
    const isGzipped = mayCompress && negotiateGzip(req, res, String(type))
    if (!isGzipped) res.setHeader('Content-Length', length!)
    if (req.method === 'HEAD' || length === 0) return void res.end()
    const sent = isGzipped ? body.pipe((await import('node:zlib')).createGzip()) : body
    body.once('error', () => abortResponse(res))
    // The file was cut short meanwhile, and the client would wait for the rest.
    body.once('end', () => body.bytesRead < Number(length) && abortResponse(res))
    sent.pipe(res)
    await endOf(req, res)
    sent.destroy()
  } finally {
    // sirv would leave the file open after a download that is cancelled.
    body.destroy()
  }
}

/** sirv gets a request and a response of ours, so that it sees one checked file and a valid range. */
function askSirv(file: string, range: ByteRange | undefined, size: number): Answer {
  const answer: Partial<Answer> = {}
  // It would cut a name at `#` or `?`, and does not decode their escapes.
  const pathname = `/${path.basename(file).replaceAll('%', '%25')}`
  const headers = { range: range && `bytes=${range.start}-${range.end}` }
  const request = { url: pathname, _parsedUrl: { raw: pathname, pathname }, headers }
  const response = Object.assign(new PassThrough(), {
    getHeader() {},
    setHeader() {},
    writeHead: (status: number, given: OutgoingHttpHeaders) =>
      Object.assign(answer, { status, headers: given }),
  }).once('pipe', (body: fs.ReadStream) => (answer.body = body))
  const sirv = requireDependency<typeof Sirv>('sirv')
  sirv(path.dirname(file), { dev: true, extensions: [] })(
    request as unknown as IncomingMessage,
    response as unknown as ServerResponse,
    () => {},
  )
  const { start, end } = range ?? { start: 0, end: size - 1 }
  // It finds nothing in the top folder of a disk.
  const { status = range ? 206 : 200, body = fs.createReadStream(file, { start }) } = answer
  body.unpipe(response)
  // It reads an end of 0 as none, sends on if the file grows, and calls a `.gz` file an encoding.
  Object.assign(body, { end: Math.max(0, end) })
  const mended = {
    'Content-Encoding': undefined,
    'Content-Length': end - start + 1,
    'Content-Range': range && `bytes ${start}-${end}/${size}`,
  }
  return { status, body, headers: { ...answer.headers, ...mended } }
}

/** Resolves when the response has closed, whole or not. */
function endOf({ socket }: IncomingMessage, res: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    function finish(): void {
      socket.off('close', finish)
      resolve()
    }
    if (socket.destroyed) return finish()
    // A response that is queued behind another hears nothing of its connection's end.
    socket.once('close', finish)
    res.once('close', finish)
  })
}

function contentTypeOf(file: string): string | undefined {
  // The registry takes `.ts` for video.
  if (/\.(?:[cm]?[jt]s|[jt]sx)$/i.test(file)) return 'text/javascript; charset=utf-8'
  const type = mediaTypeOf(file)
  return type?.startsWith('text/') ? `${type}; charset=utf-8` : type
}

function negotiateGzip(req: IncomingMessage, res: ServerResponse, type: string): boolean {
  if (!/^text\/|json|xml|wasm/.test(type) || res.hasHeader('Content-Encoding')) return false
  res.appendHeader('Vary', 'Accept-Encoding')
  const isAccepted = /\bgzip\b(?!; *q=0(?:\.0*)?(?:,|$))/.test(`${req.headers['accept-encoding']}`)
  if (isAccepted) res.setHeader('Content-Encoding', 'gzip')
  return isAccepted
}
