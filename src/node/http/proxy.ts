import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import type { ProxyServer } from 'http-proxy-3'
import type { Connect } from '../api/connect.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { HttpServer, ProxyOptions } from '../api/server-options.ts'
import { ProjectError, toDiagnostic } from '../base/diagnostics.ts'
import { lazy } from '../base/lazy.ts'
import type { Logger } from '../base/logger.ts'
import { hostRefusal, type ServerKind } from './hosts.ts'
import { createRouteProxy, targetName } from './proxy-route.ts'
import { sendStatus } from './send.ts'
import { refuseUpgrade, routeUpgrades, type UpgradeRoute } from './upgrades.ts'

export interface Proxy {
  middleware: Connect.NextHandleFunction
  matches(url: string): boolean
  /** Ends the exchanges under way, which a host's server would keep open. */
  close(): void
}

interface ProxyRoute {
  matches(url: string): boolean
  options: ProxyOptions
  proxy(): Promise<ProxyServer>
}

/** Forwards requests, and the upgrades that arrive at `httpServer`, by the `proxy` option. */
export function createProxy(
  config: ResolvedConfig,
  kind: ServerKind,
  httpServer: HttpServer | null,
): Proxy {
  const routes = Object.entries(config[kind].proxy ?? {})
    .filter(([, given]) => given)
    .map(([key, given]) => createRoute(key, given, config.logger))
  const routeFor = (url = ''): ProxyRoute | undefined => routes.find((route) => route.matches(url))
  const socketRouteFor = (url = ''): ProxyRoute | undefined =>
    routes.find((route) => carriesSockets(route.options) && route.matches(url))

  const clients = new Set<ServerResponse | Duplex>()
  function track(client: ServerResponse | Duplex): void {
    clients.add(client)
    client.once('close', () => clients.delete(client))
  }

  async function forward(
    route: ProxyRoute,
    req: IncomingMessage,
    res: ServerResponse,
    next: Connect.NextFunction,
  ): Promise<void> {
    const { options } = route
    const proxy = await route.proxy()
    const bypass = await options.bypass?.(req, res, options)
    if (res.writableEnded || req.socket.destroyed) return
    if (bypass === false) return sendStatus(res, 404)
    if (typeof bypass === 'string') {
      req.url = bypass
      return next()
    }
    if (options.rewrite) req.url = options.rewrite(req.url!)
    track(res)
    proxy.web(req, res)
  }

  const upgrades: UpgradeRoute = {
    claims: (req) => socketRouteFor(req.url) !== undefined,
    async accept(req, socket, head) {
      const route = socketRouteFor(req.url)!
      const { options } = route
      const refusal = hostRefusal(req, config, kind)
      if (refusal) return refuseUpgrade(socket, 403, refusal)
      track(socket)
      const proxy = await route.proxy()
      const bypass = await options.bypass?.(req, undefined, options)
      if (socket.destroyed) return
      if (bypass === false || typeof bypass === 'string') {
        return refuseUpgrade(socket, 404, 'The proxy is bypassed for this URL.')
      }
      if (options.rewrite) req.url = options.rewrite(req.url!)
      proxy.ws(req, socket, head)
    },
  }
  const stopUpgrades =
    httpServer && routes.some((route) => carriesSockets(route.options))
      ? routeUpgrades(httpServer, upgrades, config.logger)
      : undefined

  return {
    middleware: function viteProxyMiddleware(req, res, next) {
      const route = routeFor(req.url)
      return route ? forward(route, req, res, next) : next()
    },
    matches: (url) => routeFor(url) !== undefined,
    close() {
      stopUpgrades?.()
      for (const client of clients) client.destroy()
    },
  }
}

function createRoute(key: string, given: string | ProxyOptions, logger: Logger): ProxyRoute {
  const options = typeof given === 'string' ? { target: given, changeOrigin: true } : { ...given }
  if (typeof options.target === 'string' && !/^(?:http|ws)s?:\/\/./i.test(options.target)) {
    logger.warn(
      `The proxy target for ${key} is "${options.target}", but must be a URL such as http://localhost:3000.`,
    )
  }
  return { matches: matcherFor(key), options, proxy: lazy(() => createRouteProxy(options, logger)) }
}

function matcherFor(key: string): ProxyRoute['matches'] {
  if (key[0] !== '^') return (url) => url.startsWith(key)
  try {
    const pattern = new RegExp(key)
    return (url) => pattern.test(url)
  } catch (cause) {
    throw new ProjectError(
      'BAD_PROXY',
      `The proxy key ${key} starts with ^, so it must be a regular expression. ${toDiagnostic(cause).message}`,
    )
  }
}

function carriesSockets(options: ProxyOptions): boolean {
  return options.ws === true || /^wss?:/.test(targetName(options))
}
