import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import type { ProxyServer } from 'http-proxy-3'
import colors from 'picocolors'
import type { ProxyOptions } from '../api/server-options.ts'
import type { Logger } from '../base/logger.ts'
import { abortResponse, sendStatus } from './send.ts'
import { refuseUpgrade } from './upgrades.ts'

/** HTTP/2 forbids these, and Node throws on them. */
const CONNECTION_HEADERS = ['upgrade', 'proxy-connection', 'http2-settings', 'te']

/** The proxy for one key of the `proxy` option. Whichever side of an exchange drops, the other ends. */
export async function createRouteProxy(
  options: ProxyOptions,
  logger: Logger,
): Promise<ProxyServer> {
  const { createProxyServer } = await import('http-proxy-3')
  const proxy = createProxyServer(options)
  // First, so that a user's own error listener can answer in our place.
  options.configure?.(proxy, options)

  // One failure surfaces on several streams, and a client that leaves is none.
  const settled = new WeakSet<IncomingMessage>()
  const upgraded = new WeakSet<Duplex>()

  function fail(error: Error, req: IncomingMessage, client: ServerResponse | Duplex): void {
    if (settled.has(req)) return
    settled.add(req)
    // An error for several addresses at once has no message.
    const cause = error.message || (error as NodeJS.ErrnoException).code
    const reason = `proxy error: ${req.method} ${req.url} to ${targetName(options)}: ${cause}`
    logger.error(colors.red(reason), { timestamp: true, error })
    if (!('writeHead' in client)) {
      if (upgraded.has(client)) client.destroy()
      else refuseUpgrade(client, 502, reason)
    } else if (!client.headersSent) {
      for (const name of ['Content-Length', 'Content-Encoding']) client.removeHeader(name)
      client.setHeader('Cache-Control', 'no-store')
      sendStatus(client, 502, reason)
    } else if (!client.writableEnded) abortResponse(client)
  }

  proxy.on('error', fail)
  proxy.on('start', (req, res) => res.once('close', () => settled.add(req)))
  // The library's own test for a client that left does not hold under HTTP/2.
  proxy.on('proxyReq', (outgoing, _req, res) => res.once('close', () => outgoing.destroy()))

  proxy.on('proxyRes', (answer, req, res) => {
    if (req.httpVersionMajor > 1) for (const name of CONNECTION_HEADERS) delete answer.headers[name]
    answer.once('close', () => {
      if (!answer.complete) fail(new Error('the target broke off its response'), req, res)
    })
    // An event stream may stay silent for long, and its client waits for the headers.
    if (answer.headers['content-type']?.startsWith('text/event-stream')) {
      process.nextTick(() => options.selfHandleResponse || res.headersSent || res.flushHeaders())
    }
  })

  proxy.on('proxyReqWs', (outgoing, req, socket) => {
    if (options.rewriteWsOrigin && outgoing.hasHeader('origin') && !outgoing.headersSent) {
      outgoing.setHeader('origin', targetName(options).replace(/^ws/, 'http'))
    }
    socket.prependOnceListener('error', () => settled.add(req))
    socket.once('close', () => {
      settled.add(req)
      outgoing.destroy()
    })
    outgoing.once('upgrade', (_answer, backend) => {
      upgraded.add(socket)
      socket.once('close', () => backend.destroySoon())
      backend.once('close', () => socket.destroySoon())
    })
  })
  return proxy
}

/** The target's origin. It leaves out the credentials that a target's URL may hold. */
export function targetName({ target }: ProxyOptions): string {
  if (typeof target === 'string') return URL.canParse(target) ? new URL(target).origin : target
  if (!target) return 'no target'
  if (target instanceof URL) return target.origin
  return `${target.protocol?.replace(':', '') ?? 'http'}://${target.host}:${target.port}`
}
