import type { WebSocketServer } from '../api/hot-channel.ts'
import type * as Api from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { DevEnvironment, type InitOptions } from '../environment/dev-environment.ts'
import { createRunnableDevEnvironment } from '../environment/kinds.ts'

export type Environments = Api.ViteDevServer['environments']

/** One for each name in the config. `previous` are those of the server that a restart replaces. */
export async function createEnvironments(
  config: Api.ResolvedConfig,
  ws: WebSocketServer,
  options: InitOptions,
  previous?: Environments,
): Promise<Environments> {
  const environments = {} as Environments
  for (const [name, { dev }] of Object.entries(config.environments)) {
    const environment = await (dev.createEnvironment ?? createDefault)(name, config, { ws })
    if (typeof environment?.init !== 'function') {
      const message = `\`environments.${name}.dev.createEnvironment\` must give a DevEnvironment.`
      throw new ProjectError('INVALID_CONFIG', message)
    }
    await environment.init({ ...options, previousInstance: previous?.[name] })
    environments[name] = environment
  }
  return environments
}

function createDefault(
  name: string,
  config: Api.ResolvedConfig,
  { ws }: { ws: WebSocketServer },
): Api.DevEnvironment {
  return name === 'client'
    ? new DevEnvironment(name, config, { hot: true, transport: ws })
    : createRunnableDevEnvironment(name, config)
}
