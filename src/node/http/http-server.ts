import fs from 'node:fs'
import http from 'node:http'
import type { SecureServerOptions } from 'node:http2'
import type { Socket } from 'node:net'
import type { CommonServerOptions, HttpServer } from '../api/server-options.ts'
import { ProjectError, toDiagnostic } from '../base/diagnostics.ts'
import { isFile } from '../base/paths.ts'
import { selfSignedCertificate } from './certificate.ts'

export interface ClosableServer {
  httpServer: HttpServer
  /** Ends every connection at once. It may be called at any time, and again. */
  close(): Promise<void>
}

/**
 * After a stall longer than this, Node closes a connection on which a request already waits. Its
 * own 5 s are within reach of a slow plugin, and proxies keep idle connections for a minute.
 */
const KEEP_ALIVE_MS = 75_000

/** An HTTP/1.1 server, or with `https` an HTTP/2 server that also speaks HTTP/1.1. */
export async function createHttpServer(
  { https }: Pick<CommonServerOptions, 'https'>,
  handler: http.RequestListener,
  cacheDir: string,
): Promise<ClosableServer> {
  const httpServer = https
    ? await createSecureServer(https === true ? {} : https, cacheDir)
    : http.createServer({ keepAliveTimeout: KEEP_ALIVE_MS })
  httpServer.on('request', handler)

  // Node's own `closeAllConnections` misses upgraded sockets and HTTP/2 sessions.
  const sockets = new Set<Socket>()
  httpServer.on('connection', (socket: Socket) => {
    sockets.add(socket)
    socket.once('close', () => sockets.delete(socket))
  })

  let closed = Promise.resolve()
  function close(): Promise<void> {
    if (httpServer.listening) closed = new Promise((resolve) => httpServer.close(() => resolve()))
    for (const socket of sockets) socket.destroy()
    return closed
  }
  return { httpServer, close }
}

async function createSecureServer(
  given: SecureServerOptions,
  cacheDir: string,
): Promise<HttpServer> {
  const options = { ...given }
  for (const name of ['key', 'cert', 'ca', 'pfx'] as const) {
    const value = options[name]
    if (typeof value === 'string' && isFile(value)) options[name] = fs.readFileSync(value)
  }
  if (!options.key && !options.cert && !options.pfx && !options.SNICallback) {
    options.key = options.cert = await selfSignedCertificate(cacheDir)
  }
  const http2 = await import('node:http2')
  try {
    // Node's defaults end the session when a page asks for, or cancels, thousands of modules at once.
    const limits = { maxSessionMemory: 1000, streamResetBurst: 100_000 }
    const server = http2.createSecureServer({ ...limits, ...options, allowHTTP1: true })
    // Node never closes a stream that a client resets without an error code while a write waits.
    return server.on('stream', (stream) => {
      stream.once('aborted', () => process.nextTick(() => stream.destroy()))
    })
  } catch (cause) {
    throw new ProjectError(
      'BAD_CERTIFICATE',
      `The \`https\` option holds no usable key and certificate: ${toDiagnostic(cause).message}. ` +
        'Give `key` and `cert` as PEM text or as paths of existing files, or set `https: true`.',
      { cause },
    )
  }
}
