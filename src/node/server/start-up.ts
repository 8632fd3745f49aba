import type { HttpServer } from '../api/server-options.ts'
import { formatError } from '../base/diagnostics.ts'
import { lazy } from '../base/lazy.ts'
import { crawl } from '../pipeline/crawl.ts'
import type { SetUp } from '../setup/set-up.ts'
import type { Core } from './core.ts'
import { watchTraffic } from './traffic.ts'
import { warmUpUrls } from './warm-up.ts'

export interface StartUp {
  /** What must happen before the port opens: `buildStart`, and the start of pre-bundling. */
  prepare(): Promise<void>
  startDependencies(): Promise<void>
  /** What follows, beside the first requests: the crawl, and then the watcher's first scan. */
  proceed(): void
  close(): void
}

/** Longer than a page takes between getting its entry and asking for its first route. */
const LULL_MS = 1500

export function createStartUp(
  { config, optimizer }: SetUp,
  core: Core,
  httpServer: HttpServer | null,
): StartUp {
  const { container, graph, pipeline, updater, watching, ws } = core
  const traffic = watchTraffic(httpServer)
  let isClosed = false

  const startDependencies = lazy(async () => {
    if (isClosed) return
    const startedAt = performance.now()
    const idleTime = (): number =>
      Math.min(pipeline.activity.idleTime(), traffic.idleTime(), performance.now() - startedAt)
    await optimizer.start({
      resolveId: container.facade(false).resolveId,
      untilLull: () => (config.optimizeDeps.holdUntilCrawlEnd === false ? 0 : LULL_MS - idleTime()),
      reload: (reason) => updater.reload(reason),
      knownImports(id) {
        const node = graph.getModuleById(id)
        return node && pipeline.cached(node)?.imports.flatMap((site) => site.node?.id ?? [])
      },
    })
  })

  async function warmUp(): Promise<void> {
    const { client, ssr } = await warmUpUrls(config)
    const roots = await Promise.all(client.map((url) => graph.ensureEntryFromUrl(url)))
    await crawl(pipeline, roots, (node) => !isClosed && !optimizer.isDependency(node.id!))
    void Promise.allSettled(ssr.map((url) => pipeline.compileUrl(url, true)))
  }

  return {
    startDependencies,
    prepare: lazy(async () => {
      await container.facade(false).buildStart()
      await startDependencies()
      await ws.listen()
    }),
    proceed: lazy(() => {
      void warmUp()
        .catch((error: unknown) => config.logger.warn(`Could not warm up: ${formatError(error)}`))
        .then(traffic.quiet)
        .then(watching.start)
    }),
    close() {
      isClosed = true
    },
  }
}
