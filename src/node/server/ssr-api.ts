import type { DevEnvironment, ViteDevServer } from '../api/plugin-api.ts'
import { lazy } from '../base/lazy.ts'
import { workingsOf } from '../environment/dev-environment.ts'
import type { Resolver } from '../resolver/resolver.ts'
import type { SsrLoader } from '../ssr/loader.ts'
import { moduleRunnerTransform } from '../ssr/transform.ts'

type SsrApi = Pick<
  ViteDevServer,
  'ssrTransform' | 'ssrLoadModule' | 'ssrRewriteStacktrace' | 'ssrFixStacktrace'
>

/** The server's `ssr…` methods, which work on the environment of that name. */
export function createSsrApi(environment: DevEnvironment, resolver: Resolver): SsrApi {
  const workings = workingsOf(environment)
  let loaded: SsrLoader | undefined
  const loader = lazy(async () => {
    const { createSsrLoader } = await import('../ssr/loader.ts')
    await workings.startDependencies()
    const { pipeline, memo } = workings
    return (loaded = createSsrLoader({ environment, pipeline, resolver, memo }))
  })
  return {
    ssrTransform: moduleRunnerTransform,
    ssrLoadModule: async (...args) => (await loader()).loadModule(...args),
    // Until the loader has run a module, no stack can point into one.
    ssrRewriteStacktrace: (stack) => loaded?.rewriteStacktrace(stack) ?? stack,
    ssrFixStacktrace: (error) => loaded?.fixStacktrace(error),
  }
}
