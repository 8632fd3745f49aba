import type { DevEnvironment, ViteDevServer } from '../api/plugin-api.ts'
import { lazy } from '../base/lazy.ts'
import { internalsOf } from '../environment/dev-environment.ts'
import type { SsrLoader } from '../ssr/load-module.ts'
import { moduleRunnerTransform } from '../ssr/transform.ts'

type SsrApi = Pick<
  ViteDevServer,
  'ssrTransform' | 'ssrLoadModule' | 'ssrRewriteStacktrace' | 'ssrFixStacktrace'
>

/** The server's `ssr…` methods, which work on the environment of that name. */
export function createSsrApi(environment: DevEnvironment): SsrApi {
  let loaded: SsrLoader | undefined
  const loader = lazy(async () => {
    const { SsrLoader } = await import('../ssr/load-module.ts')
    return (loaded = new SsrLoader(environment, internalsOf(environment).fetcher()))
  })
  return {
    ssrTransform: moduleRunnerTransform,
    ssrLoadModule: async (...args) => (await loader()).loadModule(...args),
    // Until the loader has run a module, no stack can point into one.
    ssrRewriteStacktrace: (stack) => loaded?.rewriteStacktrace(stack) ?? stack,
    ssrFixStacktrace: (error) => loaded?.fixStacktrace(error),
  }
}
