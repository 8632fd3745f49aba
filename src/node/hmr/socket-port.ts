import { isIP } from 'node:net'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { HmrOptions } from '../api/server-options.ts'
import { createHttpServer, type ClosableServer } from '../http/http-server.ts'
import { listen, LOOPBACK_ADDRESSES, tryListen } from '../http/listen.ts'
import { sendStatus } from '../http/send.ts'
import { routeUpgrades, type UpgradeRoute } from '../http/upgrades.ts'

export interface SocketPort {
  port: number
  close(): Promise<void>
}

/** The search starts at a fixed port, so that open pages find the server again after a restart. */
const FIRST_PORT = 24678

/** A port for the HMR socket alone. It is on loopback unless `server.host` says otherwise. */
export async function openSocketPort(
  { server: options, cacheDir, logger }: ResolvedConfig,
  hmr: HmrOptions,
  route: UpgradeRoute,
): Promise<SocketPort> {
  const servers: ClosableServer[] = []
  async function createServer(): Promise<ClosableServer['httpServer']> {
    const server = await createHttpServer(
      options,
      (_req, res) => sendStatus(res, 426, 'This port serves only the HMR socket.'),
      cacheDir,
    )
    routeUpgrades(server.httpServer, route, logger)
    servers.push(server)
    return server.httpServer
  }

  // Any other `hmr.host` is the name of a reverse proxy.
  const host = options.host || (isIP(hmr.host ?? '') ? hmr.host : undefined)
  const isLocal = !host || host === 'localhost'
  const [ipv4, ipv6] = LOOPBACK_ADDRESSES
  const port = await listen(
    await createServer(),
    {
      port: hmr.port ?? FIRST_PORT,
      host: isLocal ? ipv4 : host,
      // A reverse proxy would go on forwarding to the port that was asked for.
      strictPort: hmr.port !== undefined && hmr.clientPort !== undefined,
    },
    hmr.port ? logger : undefined,
  )
  // The page may have come by either family. A machine without IPv6 needs only the first.
  if (isLocal) await tryListen(await createServer(), port, ipv6).catch(() => false)

  return { port, close: async () => void (await Promise.all(servers.map(({ close }) => close()))) }
}
