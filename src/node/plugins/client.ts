import type { ClientSettings } from '../../shared/client-settings.ts'
import { CLIENT_URL, ENV_URL, withoutQuery } from '../../shared/urls.ts'
import type { Plugin, ResolvedConfig, ViteDevServer } from '../api/plugin-api.ts'
import { CLIENT_FOLDER } from '../base/package-info.ts'
import { readText } from '../base/text.ts'
import { globalDefines, objectCode } from '../config/defines.ts'
import { socketOptionsOf } from '../hmr/socket-options.ts'

const OWN_MODULES = new RegExp(`^(?:${CLIENT_URL}|${ENV_URL})(?:$|\\?)`)

/** Serves the HMR client, and the module that turns `define` into globals. */
export function clientPlugin(config: ResolvedConfig): Plugin {
  let server: ViteDevServer | undefined
  return {
    name: 'subito:client',
    configureServer(given) {
      server = given
    },
    resolveId: { filter: { id: OWN_MODULES }, handler: (source) => withoutQuery(source) },
    load: {
      filter: { id: OWN_MODULES },
      handler(id) {
        const env = withSettings(
          'env.mjs',
          objectCode(globalDefines(this.environment.config.define)),
        )
        // The client holds a copy, as an import would cost every page one more round trip.
        return id === ENV_URL
          ? env
          : env + withSettings('client.mjs', JSON.stringify(settingsOf(config, server)))
      },
    },
  }
}

function withSettings(file: string, code: string): string {
  return readText(`${CLIENT_FOLDER}/${file}`).replace('__SUBITO_SETTINGS__', () => code)
}

function settingsOf(config: ResolvedConfig, server: ViteDevServer | undefined): ClientSettings {
  const hmr = socketOptionsOf(config)
  const settings = { base: config.base, overlay: hmr.overlay !== false }
  if (!server || config.server.ws === false) return settings

  const port = hmr.clientPort ?? server.ws.port ?? hmr.port
  const address = server.httpServer?.address()
  const canGoDirect = port === undefined && !hmr.host && !hmr.server && typeof address === 'object'
  const socket = {
    protocol: hmr.protocol,
    host: hmr.host,
    port,
    path: hmr.path,
    token: server.ws.token,
    directPort: canGoDirect ? address?.port : undefined,
    heartbeatMs: hmr.timeout ?? 30_000,
  }
  const { enabled, ...forwarded } = config.server.forwardConsole
  return { ...settings, socket, forwardConsole: enabled ? forwarded : undefined }
}
