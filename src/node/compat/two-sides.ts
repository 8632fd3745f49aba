/** The members of the dev server that are older than environments, and choose one by `{ ssr }`. */
import type { DevEnvironment, ViteDevServer } from '../api/plugin-api.ts'
import { createMixedGraph } from './mixed-graph.ts'
import { withUnsupportedMembers } from './unsupported.ts'

type OlderMembers = Pick<
  ViteDevServer,
  | 'moduleGraph'
  | 'pluginContainer'
  | 'transformRequest'
  | 'warmupRequest'
  | 'reloadModule'
  | 'waitForRequestsIdle'
>

/** `lifecycle` runs the hooks that concern the whole server. */
export function olderMembersOf(
  { client, ssr }: Record<string, DevEnvironment>,
  lifecycle: Pick<ViteDevServer['pluginContainer'], 'buildStart' | 'watchChange' | 'close'>,
): OlderMembers {
  const side = (options?: { ssr?: boolean }): DevEnvironment => (options?.ssr ? ssr : client)
  return {
    moduleGraph: withUnsupportedMembers(
      createMixedGraph({ client: client.moduleGraph, ssr: ssr.moduleGraph }),
      'moduleGraph',
      client.logger,
    ),
    pluginContainer: withUnsupportedMembers<ViteDevServer['pluginContainer']>(
      {
        buildStart: () => lifecycle.buildStart(),
        watchChange: (id, change) => lifecycle.watchChange(id, change),
        close: () => lifecycle.close(),
        resolveId: (source, importer, options) =>
          side(options).pluginContainer.resolveId(source, importer, options),
        load: (id, options) => side(options).pluginContainer.load(id),
        transform: (code, id, options) =>
          side(options).pluginContainer.transform(code, id, options),
        getModuleInfo: (id) =>
          client.pluginContainer.getModuleInfo(id) ?? ssr.pluginContainer.getModuleInfo(id),
      },
      'pluginContainer',
      client.logger,
    ),
    transformRequest: (url, options) => side(options).transformRequest(url),
    warmupRequest: (url, options) => side(options).warmupRequest(url),
    async reloadModule(node) {
      await Promise.all([client.reloadModule(node), ssr.reloadModule(node)])
    },
    waitForRequestsIdle: (ignoredId) => client.waitForRequestsIdle(ignoredId),
  }
}
