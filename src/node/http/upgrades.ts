import { STATUS_CODES, type IncomingMessage } from 'node:http'
import type { Duplex } from 'node:stream'
import type { HttpServer } from '../api/server-options.ts'
import { formatError } from '../base/diagnostics.ts'
import type { Logger } from '../base/logger.ts'

/** Upgrades bypass the middlewares, so a route makes its own checks. */
export interface UpgradeRoute {
  claims(req: IncomingMessage): boolean
  accept(req: IncomingMessage, socket: Duplex, head: Buffer): Promise<void>
}

/**
 * Gives an upgrade to the first route that claims it, and returns the function that removes this
 * route. Any other upgrade is left to the app's own listeners. Where there are none it is refused,
 * as Node would hold its socket for ever.
 */
export function routeUpgrades(server: HttpServer, route: UpgradeRoute, logger: Logger): () => void {
  function listener(req: IncomingMessage, socket: Duplex, head: Buffer): void {
    const listeners = server.listeners('upgrade') as { route?: UpgradeRoute }[]
    const claimant = listeners.find((other) => other.route?.claims(req))
    const isStray = !claimant && listeners.every((other) => other.route)
    if ((isStray ? listeners[0] : claimant)?.route !== route) return
    // Node takes its own error listener off an upgraded socket.
    socket.on('error', () => socket.destroy())
    if (isStray) return refuseUpgrade(socket, 404, 'No WebSocket is served at this URL.')
    route.accept(req, socket, head).catch((error: unknown) => {
      logger.error(formatError(error), { timestamp: true })
      refuseUpgrade(socket, 500, 'The upgrade failed. The terminal says why.')
    })
  }
  listener.route = route
  server.on('upgrade', listener)
  return () => void server.off('upgrade', listener)
}

export function refuseUpgrade(socket: Duplex, status: number, reason: string): void {
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Connection: close',
    'Content-Type: text/plain; charset=utf-8',
    `Content-Length: ${Buffer.byteLength(reason)}`,
  ]
  socket.end(`${head.join('\r\n')}\r\n\r\n${reason}`, () => socket.destroy())
}
