import type { IncomingMessage } from 'node:http'
import type { WebSocketServer as Upgrader } from 'ws'
import { HMR_PROTOCOL, PING_PROTOCOL, splitQuery, withoutQuery } from '../../shared/urls.ts'
import type { WebSocketServer } from '../api/hot-channel.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { HttpServer } from '../api/server-options.ts'
import { lazy } from '../base/lazy.ts'
import { hostRefusal } from '../http/hosts.ts'
import { isFromTrustedPage } from '../http/origins.ts'
import { refuseUpgrade, routeUpgrades, type UpgradeRoute } from '../http/upgrades.ts'
import { createSocketChannel } from './socket-channel.ts'
import { socketOptionsOf } from './socket-options.ts'
import { openSocketPort, type SocketPort } from './socket-port.ts'

export interface HmrSocket extends WebSocketServer {
  /** Opens the socket's own port, when it shares no server. */
  listen(): Promise<void>
}

const MAX_MESSAGE_BYTES = 32 * 1024 * 1024

export function createHmrSocket(config: ResolvedConfig, httpServer: HttpServer | null): HmrSocket {
  const { logger, server: options, webSocketToken: token } = config
  const hmr = socketOptionsOf(config)
  const isOn = options.ws !== false
  const sharedServer = hmr.server ?? (!hmr.port || hmr.port === options.port ? httpServer : null)
  const { connect, disconnectAll, ...channel } = createSocketChannel(logger)
  let isClosed = false

  const upgrader = lazy(async (): Promise<Upgrader> => {
    const { WebSocketServer: Server } = await import('ws')
    return new Server({ noServer: true, clientTracking: false, maxPayload: MAX_MESSAGE_BYTES })
  })

  async function originRefusal(req: IncomingMessage): Promise<string | undefined> {
    const { origin } = req.headers
    // Browsers always name the origin of a WebSocket, and other programs could read the token.
    if (origin === undefined || config.legacy?.skipWebSocketTokenCheck) return undefined
    if (new URLSearchParams(splitQuery(req.url!)[1]).get('token') === token) return undefined
    if (await isFromTrustedPage(req, options.cors)) return undefined
    return 'This origin may not join the HMR socket. Add it to `server.cors.origin` if it is yours.'
  }

  const route: UpgradeRoute = {
    claims: (req) =>
      protocolOf(req) !== undefined && (!sharedServer || withoutQuery(req.url!) === hmr.path),
    async accept(req, socket, head) {
      // A ping learns only that the server is up, and a page that outlived a restart has an old token.
      const isPing = protocolOf(req) === PING_PROTOCOL
      const refusal =
        hostRefusal(req, config, 'server') ?? (isPing ? undefined : await originRefusal(req))
      if (refusal) return refuseUpgrade(socket, 403, refusal)
      const server = await upgrader()
      if (isClosed) return void socket.destroy()
      server.handleUpgrade(req, socket, head, (connection) => {
        // `ws` closes a connection that breaks the protocol or the size limit, and then reports it.
        connection.on('error', (error) => logger.warnOnce(`HMR socket closed: ${error.message}`))
        if (!isPing) return connect(connection, req)
        connection.close()
        socket.end(() => socket.destroy())
      })
    },
  }

  const stopSharing = isOn && sharedServer ? routeUpgrades(sharedServer, route, logger) : undefined
  let opening: Promise<SocketPort> | undefined
  let port: number | undefined

  return {
    ...channel,
    token,
    get port() {
      return port
    },
    async listen() {
      if (!isOn || sharedServer || isClosed) return
      port = (await (opening ??= openSocketPort(config, hmr, route))).port
    },
    async close() {
      isClosed = true
      stopSharing?.()
      disconnectAll()
      await (await opening?.catch(() => undefined))?.close()
    },
  }
}

function protocolOf(req: IncomingMessage): string | undefined {
  const protocol = req.headers['sec-websocket-protocol']
  return protocol === HMR_PROTOCOL || protocol === PING_PROTOCOL ? protocol : undefined
}
