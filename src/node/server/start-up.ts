import { setTimeout as delay } from 'node:timers/promises'
import type { ViteDevServer } from '../api/plugin-api.ts'
import { formatError } from '../base/diagnostics.ts'
import { lazy } from '../base/lazy.ts'
import { internalsOf } from '../environment/dev-environment.ts'
import { crawl } from '../pipeline/crawl.ts'
import type { SetUp } from '../setup/set-up.ts'
import type { Core } from './core.ts'
import type { Idle } from './idle.ts'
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
/** A hook may never end, or wait for an edit, and then the server is never idle. */
const LATEST_SCAN_MS = 5000

export function createStartUp(
  { config, optimizers, store }: SetUp,
  { client, environments, plugins, watching, ws }: Core,
  idle: Idle,
  server: () => ViteDevServer,
): StartUp {
  const { graph, pipeline } = client
  const createdAt = performance.now()
  let isClosed = false

  const startDependencies = lazy(async () => {
    if (isClosed) return
    await client.startDependencies(() =>
      config.optimizeDeps.holdUntilCrawlEnd === false ? undefined : idle.wait(LULL_MS),
    )
  })

  async function warmUp(): Promise<void> {
    const urls = await warmUpUrls(environments.client)
    const roots = await Promise.all(urls.map((url) => graph.ensureEntryFromUrl(url)))
    await crawl(
      pipeline,
      roots,
      (node) => !isClosed && !optimizers.client.isDependency(node.id!),
      (node) => client.firstRequests.had(node),
    )
    for (const environment of Object.values(environments).slice(1)) {
      const internals = internalsOf(environment)
      const compile = async (url: string): Promise<unknown> =>
        internals.prepare().then(() => internals.pipeline.compileUrl(url))
      void Promise.allSettled((await warmUpUrls(environment)).map(compile))
    }
  }

  return {
    startDependencies,
    prepare: lazy(async () => {
      await plugins.buildStart()
      await startDependencies()
      await ws.listen()
      await Promise.all(Object.values(environments).map((each) => each.listen(server())))
    }),
    proceed: lazy(() => {
      void warmUp()
        .catch((error: unknown) => config.logger.warn(`Could not warm up: ${formatError(error)}`))
        .then(async () => {
          const quiet = idle.wait()
          await Promise.race([quiet, delay(LATEST_SCAN_MS, undefined, { ref: false })])
          watching.start()
          await quiet
          if (!isClosed) store.logHint(performance.now() - createdAt)
        })
    }),
    close() {
      isClosed = true
    },
  }
}
