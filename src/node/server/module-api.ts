import { splitQuery } from '../../shared/urls.ts'
import type { TransformResult } from '../api/module-graph.ts'
import type { ViteDevServer } from '../api/plugin-api.ts'
import { formatError } from '../base/diagnostics.ts'
import { lazy } from '../base/lazy.ts'
import type { SetUp } from '../setup/set-up.ts'
import type { SsrLoader } from '../ssr/loader.ts'
import type { Core } from './core.ts'

type ModuleApi = Pick<
  ViteDevServer,
  | 'transformRequest'
  | 'warmupRequest'
  | 'reloadModule'
  | 'waitForRequestsIdle'
  | 'ssrTransform'
  | 'ssrLoadModule'
  | 'ssrRewriteStacktrace'
  | 'ssrFixStacktrace'
>

/** The server's methods that work on modules. `startDependencies` serves callers who never listen. */
export function createModuleApi(
  { config, resolver }: SetUp,
  { pipeline, graph, updater }: Core,
  startDependencies: () => Promise<void>,
): ModuleApi {
  let loadedSsr: SsrLoader | undefined
  const ssrLoader = lazy(async () => {
    const { createSsrLoader } = await import('../ssr/loader.ts')
    return (loadedSsr = createSsrLoader({ config, pipeline, resolver }))
  })

  async function transformRequest(
    url: string,
    { ssr = false } = {},
  ): Promise<TransformResult | null> {
    if (!ssr) await startDependencies()
    const compiled = await (ssr ? pipeline.compileUrl(url, ssr) : pipeline.compileWithMap(url))
    if (!compiled) return null
    if (ssr) return (await ssrLoader()).transformResultOf(compiled)
    return pipeline.render(compiled)
  }

  return {
    transformRequest,
    async warmupRequest(url, { ssr = false } = {}) {
      try {
        if (!ssr) await startDependencies()
        await pipeline.compileUrl(url, ssr)
      } catch (error) {
        config.logger.error(`Could not warm up ${splitQuery(url)[0]}: ${formatError(error)}`, {
          timestamp: true,
        })
      }
    },
    async reloadModule(node) {
      graph.invalidateModule(node)
      if (config.server.hmr !== false)
        updater.update([node, ...node.fileDependents], updater.nextTimestamp())
    },
    waitForRequestsIdle: (ignoredId) => pipeline.activity.idle(ignoredId),
    ssrTransform: async (...args) => (await ssrLoader()).transform(...args),
    ssrLoadModule: async (...args) => (await ssrLoader()).loadModule(...args),
    // Until the loader has run a module, no stack can point into one.
    ssrRewriteStacktrace: (stack) => loadedSsr?.rewriteStacktrace(stack) ?? stack,
    ssrFixStacktrace: (error) => loadedSsr?.fixStacktrace(error),
  }
}
