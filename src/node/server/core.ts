import type { HttpServer } from '../api/server-options.ts'
import { isCSSRequest } from '../base/file-kinds.ts'
import { moduleUrlOf } from '../base/module-url.ts'
import { isAbsolutePath } from '../base/paths.ts'
import { PluginHost } from '../container/plugin-host.ts'
import { internalsOf } from '../environment/dev-environment.ts'
import type { EnvironmentHost, Internals } from '../environment/internals.ts'
import { createErrorReporter, type ErrorReporter } from '../hmr/error-reporter.ts'
import { listenToPages } from '../hmr/page-errors.ts'
import { createHmrSocket, type HmrSocket } from '../hmr/socket.ts'
import { createPacker, type Packer } from '../pack/packer.ts'
import { importUrlOf } from '../pipeline/import-url.ts'
import type { SetUp } from '../setup/set-up.ts'
import { createEnvironments, type Environments } from './environments.ts'
import { createWatching, type Watching } from './watcher.ts'

/** The working parts behind one dev server. */
export interface Core {
  environments: Environments
  /** Those of the environment that serves pages. */
  client: Internals
  plugins: PluginHost
  ws: HmrSocket
  watching: Watching
  packer: Packer
  errors: ErrorReporter
}

interface CoreOptions extends Pick<EnvironmentHost, 'beforeClientRequest'> {
  httpServer: HttpServer | null
  previous: Environments | undefined
}

export async function createCore(
  { config, optimizers, resolver }: SetUp,
  { httpServer, previous, beforeClientRequest }: CoreOptions,
): Promise<Core> {
  const ws = createHmrSocket(config, httpServer)
  const errors = createErrorReporter(ws, config.logger)
  const all: Internals[] = []
  const watching = createWatching(config, {
    changedFiles: () => new Set(all.flatMap(({ pipeline }) => [...pipeline.changedFiles()])),
    isModule: (file) => all.some(({ graph }) => graph.fileToModulesMap.has(file)),
  })
  const plugins = new PluginHost(config.logger, watching)
  const host: EnvironmentHost = {
    plugins,
    beforeClientRequest,
    async onMissedChange(file, exists) {
      if (!exists) resolver.clearCache()
      for (const { graph } of all) graph.onFileChange(file)
      await plugins.watchChange(file, { event: exists ? 'update' : 'delete' }).catch(errors.report)
    },
  }
  const options = { host, watcher: watching.watcher }
  const environments = await createEnvironments(config, ws, options, previous).catch(
    async (error: unknown) => {
      await Promise.all([ws.close(), watching.close()])
      throw error
    },
  )
  all.push(...Object.values(environments).map(internalsOf))
  const client = internalsOf(environments.client)
  // It must hear of every page that connects.
  client.updater()
  listenToPages(ws, client.graph, errors, config)

  async function scanImports(id: string): Promise<string[]> {
    // Frameworks list their routes in virtual modules, which have no file to read.
    if (!isAbsolutePath(id) && !isCSSRequest(id)) {
      const compiling = client.pipeline.compile(client.graph.ensureNode(id))
      const compiled = await Promise.resolve(compiling).catch(() => null)
      return compiled?.imports.flatMap(({ node }) => node?.id ?? []) ?? []
    }
    const { scanModule } = await import('../optimizer/scan/scan.ts')
    const found = await scanModule(id, config, client.container.resolveId).catch(() => [])
    return found?.map((imported) => imported.id) ?? []
  }

  const serverGraphs = Object.values(environments).flatMap(({ config: own, moduleGraph }) =>
    own.consumer === 'server' ? moduleGraph : [],
  )
  const packer = createPacker(
    {
      config,
      pipeline: client.pipeline,
      isDependency: optimizers.client.isDependency,
      memo: client.memo,
      chunksFrom: (url) =>
        optimizers.client
          .chunksFrom(url)
          .map((id) => importUrlOf(moduleUrlOf(id, config.root), config.base)),
      scanImports,
      serverSize: () => Math.max(0, ...serverGraphs.map((graph) => graph.idToModuleMap.size)),
      reportError: errors.report,
    },
    ws,
  )
  return {
    environments,
    client,
    plugins,
    ws,
    watching,
    packer,
    errors,
  }
}
