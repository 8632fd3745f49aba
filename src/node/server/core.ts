import type { ModuleNode } from '../api/module-graph.ts'
import type { HttpServer } from '../api/server-options.ts'
import { createContainer, type Container } from '../container/container.ts'
import { Graph } from '../graph/module-graph.ts'
import { createErrorReporter, type ErrorReporter } from '../hmr/error-reporter.ts'
import { createHmrSocket, type HmrSocket } from '../hmr/socket.ts'
import { Updater } from '../hmr/updater.ts'
import { createPacker, type Packer } from '../pack/packer.ts'
import { needsImportMarker } from '../pipeline/import-url.ts'
import { ModulePipeline } from '../pipeline/pipeline.ts'
import type { SetUp } from '../setup/set-up.ts'
import { createEnvironments, type Environments } from './environments.ts'
import { createWatching, type Watching } from './watcher.ts'

/** The working parts behind one dev server. */
export interface Core {
  environments: Environments
  ws: HmrSocket
  watching: Watching
  graph: Graph
  container: Container
  pipeline: ModulePipeline
  packer: Packer
  updater: Updater
  errors: ErrorReporter
  /** Compiles a source module ahead of its request, which will report any error. */
  warmUp(node: ModuleNode): void
}

export async function createCore(
  { config, guard, optimizer, resolver }: SetUp,
  httpServer: HttpServer | null,
): Promise<Core> {
  const { root, logger } = config
  const environments = await createEnvironments(config)
  const ws = createHmrSocket(config, httpServer)
  const errors = createErrorReporter(ws, logger)
  const watching = createWatching(config, {
    changedFiles: () => pipeline.changedFiles(),
    isModule: (file): boolean => graph.fileToModulesMap.has(file),
  })
  const container = createContainer(environments, watching)
  const graph = new Graph(root, (url, ssr) => container.facade(ssr).resolveId(url))
  const updater = new Updater({ root, logger, graph, channel: ws, needsImportMarker })

  const pipeline: ModulePipeline = new ModulePipeline({
    config,
    container,
    graph,
    guard,
    dependencies: optimizer,
    onFileUsed: watching.cover,
    onPrune: (nodes) => updater.prune(nodes),
    async onMissedChange(file, exists) {
      if (!exists) resolver.clearCache()
      graph.onFileChange(file)
      await container
        .facade(false)
        .watchChange(file, { event: exists ? 'update' : 'delete' })
        .catch(errors.report)
    },
  })

  function warmUp(node: ModuleNode): void {
    if (optimizer.isDependency(node.id!) || pipeline.cached(node)) return
    Promise.resolve(pipeline.compile(node)).catch(() => {})
  }

  async function scanImports(id: string): Promise<string[]> {
    const { scanModule } = await import('../optimizer/scan/scan.ts')
    const found = await scanModule(id, config, container.facade(false).resolveId).catch(() => [])
    return found?.map((imported) => imported.id) ?? []
  }

  const packer = createPacker(
    {
      config,
      pipeline,
      isDependency: optimizer.isDependency,
      scanImports,
      reportError: errors.report,
    },
    ws,
  )
  return { environments, ws, watching, graph, container, pipeline, packer, updater, errors, warmUp }
}
