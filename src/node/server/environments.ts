import type { HotChannel } from '../api/hot-channel.ts'
import type { DevEnvironment, ResolvedConfig, ViteDevServer } from '../api/plugin-api.ts'
import { createPartialEnvironment, pluginsFor } from '../container/environment.ts'

export type Environments = Record<'client' | 'ssr', DevEnvironment>

/** Server modules run in this process and load afresh after an edit, so nobody listens here. */
const SILENT_CHANNEL: HotChannel = { send() {}, on() {}, off() {} }

/** The two environments with their plugins. `connectEnvironments` adds what needs the server. */
export async function createEnvironments(config: ResolvedConfig): Promise<Environments> {
  async function create(name: string): Promise<DevEnvironment> {
    const partial = createPartialEnvironment(name, config)
    return {
      ...partial,
      mode: 'dev',
      plugins: await pluginsFor(partial),
    } as Partial<DevEnvironment> as DevEnvironment
  }
  return { client: await create('client'), ssr: await create('ssr') }
}

export function connectEnvironments(
  {
    environments,
    moduleGraph,
    ws,
    transformRequest,
    warmupRequest,
    reloadModule,
    waitForRequestsIdle,
  }: ViteDevServer,
  containerFor: (ssr: boolean) => DevEnvironment['pluginContainer'],
): void {
  for (const [name, environment] of Object.entries(environments)) {
    const ssr = name === 'ssr'
    Object.assign(environment, {
      moduleGraph,
      pluginContainer: containerFor(ssr),
      hot: ssr ? SILENT_CHANNEL : ws,
      transformRequest: (url) => transformRequest(url, { ssr }),
      warmupRequest: (url) => warmupRequest(url, { ssr }),
      reloadModule: ssr ? async (node) => moduleGraph.invalidateModule(node) : reloadModule,
      waitForRequestsIdle,
    } satisfies Partial<DevEnvironment>)
  }
}
