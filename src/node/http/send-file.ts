import fs from 'node:fs'
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { Transform } from 'node:stream'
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

/** Streams a file's exact bytes, if the guard allows it, with revalidation and ranges. */
export async function sendFile(
  req: IncomingMessage,
  res: ServerResponse,
  file: string,
  { guard, headers, compress }: SendFileOptions,
): Promise<void> {
  guard.assertAllowed(file)
  // The headers and the body describe the one file that was opened, whatever replaces it meanwhile.
  const handle = await fs.promises.open(file)
  try {
    const { size, mtime, mtimeMs, ctimeMs } = await handle.stat()
    const etag = `W/"${size}-${mtimeMs}-${ctimeMs}"`
    const lastModified = mtime.toUTCString()
    const type = res.getHeader('Content-Type') ?? contentTypeOf(file)
    setHeaders(res, {
      'Content-Type': type,
      'Cache-Control': res.getHeader('Cache-Control') ?? 'no-cache',
      'Accept-Ranges': 'bytes',
      'Last-Modified': lastModified,
      ETag: etag,
    })
    setHeaders(res, headers)
    if (isFresh(req, etag)) return sendStatus(res, 304)

    const { range: wanted, 'if-range': version = etag } = req.headers
    const isSameVersion = version === etag || version === lastModified
    const range = wanted && isSameVersion ? parseRange(wanted, size) : 'whole'
    if (range === 'invalid') {
      res.setHeader('Content-Range', `bytes */${size}`)
      return sendStatus(res, 416, 'The range is malformed or lies outside the file.')
    }
    const { start, end } = range === 'whole' ? { start: 0, end: size - 1 } : range
    if (range !== 'whole') {
      res.statusCode = 206
      res.setHeader('Content-Range', `bytes ${start}-${end}/${size}`)
    }

    const mayCompress = compress && range === 'whole' && size >= SMALLEST_COMPRESSED
    const isGzipped = mayCompress && negotiateGzip(req, res, String(type))
    if (!isGzipped) res.setHeader('Content-Length', end - start + 1)
    if (req.method === 'HEAD' || size === 0) return void res.end()

    const gzip = isGzipped ? (await import('node:zlib')).createGzip() : undefined
    await streamRange(req, res, handle, { start, end }, gzip)
  } finally {
    await handle.close()
  }
}

/** Resolves when the response has closed, whole or not. */
async function streamRange(
  { socket }: IncomingMessage,
  res: ServerResponse,
  handle: fs.promises.FileHandle,
  range: ByteRange,
  gzip: Transform | undefined,
): Promise<void> {
  if (socket.destroyed) return
  const bytes = handle.createReadStream(range)
  bytes.once('error', () => abortResponse(res))
  bytes.once('end', () => {
    // The file was cut short meanwhile, and the client would wait for the rest.
    if (bytes.bytesRead <= range.end - range.start) abortResponse(res)
  })
  const body = gzip ? bytes.pipe(gzip) : bytes
  body.pipe(res)
  await new Promise<void>((resolve) => {
    function finish(): void {
      socket.off('close', finish)
      resolve()
    }
    // A response that is queued behind another hears nothing of its connection's end.
    socket.once('close', finish)
    res.once('close', finish)
  })
  bytes.destroy()
  gzip?.destroy()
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
