import type { ViteDevServer } from '../api/plugin-api.ts'
import { workingsOf } from '../environment/dev-environment.ts'
import type { RestartHost } from '../restart/restart-cache.ts'
import type { Traffic } from './traffic.ts'

export function restartHostOf(
  { environments, httpServer, middlewares }: ViteDevServer,
  traffic: Traffic,
  pagesIdle: RestartHost['pagesIdle'],
): RestartHost {
  const all = Object.values(environments).map(workingsOf)
  const pages = workingsOf(environments.client)
  return {
    idleTime: () =>
      Math.min(traffic.idleTime(), ...all.map(({ pipeline }) => pipeline.activity.idleTime())),
    pagesIdle,
    isServing: () => traffic.hasBegun() || Boolean(httpServer?.listening),
    hasMiddleware: (name) => middlewares.stack.some(({ plugin }) => plugin === name),
    update(nodes) {
      // Servers first: a page that reloads should be rendered by the new code.
      for (const [name, environment] of Object.entries(environments).reverse()) {
        const own = nodes.filter((node) => node.environment === name)
        const updater = own.length > 0 && workingsOf(environment).updater()
        if (updater) updater.update(own, updater.nextTimestamp())
      }
      pages.updater()?.noteEdit(Date.now())
      if (nodes.some((node) => node.environment !== 'client'))
        pages.updater()?.reload('server code from the last run was out of date')
    },
  }
}
