import fs from 'node:fs'
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { Readable } from 'node:stream'
import { mediaTypeOf } from '../base/media-type.ts'
import { parseRange, type ByteRange } from './byte-range.ts'
import type { FileGuard } from './file-guard.ts'
import { abortResponse, isFresh, sendStatus, setHeaders } from './send.ts'

export interface SendFileOptions {
  guard: FileGuard
  headers?: OutgoingHttpHeaders
  /** Gzip text for a client that accepts it. */
  compress?: boolean
}

const SMALLEST_COMPRESSED = 1024
/** Up to this size, a stream and the thread pool cost more than the read. */
const LARGEST_READ_AT_ONCE = 64 * 1024

/** Sends a file's exact bytes, if the guard allows it, with revalidation and ranges. */
export async function sendFile(
  req: IncomingMessage,
  res: ServerResponse,
  file: string,
  { guard, headers, compress }: SendFileOptions,
): Promise<void> {
  guard.assertAllowed(file)
  // The headers and the body describe one file, whatever replaces it meanwhile.
  const descriptor = fs.openSync(file, 'r')
  let stream: fs.ReadStream | undefined
  try {
    const stats = fs.fstatSync(descriptor)
    const range = answerHead(req, res, file, stats, headers)
    if (!range) return
    const length = range.end - range.start + 1
    const mayCompress = compress && res.statusCode !== 206 && length >= SMALLEST_COMPRESSED
    const zlib = mayCompress && negotiateGzip(req, res) && process.getBuiltinModule('node:zlib')
    if (!zlib) res.setHeader('Content-Length', length)
    if (req.method === 'HEAD' || length === 0) return void res.end()
    if (length <= LARGEST_READ_AT_ONCE) {
      const bytes = Buffer.allocUnsafe(length)
      if (fs.readSync(descriptor, bytes, 0, length, range.start) < length) return abortResponse(res)
      return void res.end(zlib ? zlib.gzipSync(bytes) : bytes)
    }
    const body = (stream = fs.createReadStream(file, { fd: descriptor, ...range }))
    const sent: Readable = zlib ? body.pipe(zlib.createGzip()) : body
    body.once('error', () => abortResponse(res))
    // The file was cut short meanwhile, and the client would wait for the rest.
    body.once('end', () => body.bytesRead < length && abortResponse(res))
    sent.pipe(res)
    await endOf(req, res)
    sent.destroy()
  } finally {
    if (stream) stream.destroy()
    else fs.closeSync(descriptor)
  }
}

/** Gives the bytes to send. Undefined when the response is complete without them. */
function answerHead(
  req: IncomingMessage,
  res: ServerResponse,
  file: string,
  { size, mtime, mtimeMs, ctimeMs }: fs.Stats,
  headers: OutgoingHttpHeaders | undefined,
): ByteRange | undefined {
  // An edit may restore a file's size and time, but not its change time.
  const etag = `W/"${size}-${mtimeMs}-${ctimeMs}"`
  const modified = mtime.toUTCString()
  setHeaders(res, {
    'Content-Type': res.getHeader('Content-Type') ?? contentTypeOf(file),
    'Cache-Control': res.getHeader('Cache-Control') ?? 'no-cache',
    'Accept-Ranges': 'bytes',
    'Last-Modified': modified,
    ETag: etag,
    ...headers,
  })
  if (isFresh(req, etag)) return void sendStatus(res, 304)
  const { range: wanted, 'if-range': version = etag } = req.headers
  const range =
    wanted && [etag, modified].includes(`${version}`) ? parseRange(wanted, size) : 'whole'
  if (range === 'whole') return { start: 0, end: size - 1 }
  if (range === 'invalid') {
    res.setHeader('Content-Range', `bytes */${size}`)
    return void sendStatus(res, 416, 'The range is malformed or lies outside the file.')
  }
  res.statusCode = 206
  res.setHeader('Content-Range', `bytes ${range.start}-${range.end}/${size}`)
  return range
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

function negotiateGzip(req: IncomingMessage, res: ServerResponse): boolean {
  const type = String(res.getHeader('Content-Type'))
  if (!/^text\/|json|xml|wasm/.test(type) || res.hasHeader('Content-Encoding')) return false
  res.appendHeader('Vary', 'Accept-Encoding')
  const isAccepted = /\bgzip\b(?!; *q=0(?:\.0*)?(?:,|$))/.test(`${req.headers['accept-encoding']}`)
  if (isAccepted) res.setHeader('Content-Encoding', 'gzip')
  return isAccepted
}
