import colors from 'picocolors'
import type { ViteDevServer } from '../api/plugin-api.ts'
import { formatError, toDiagnostic } from '../base/diagnostics.ts'
import { lazy } from '../base/lazy.ts'
import { adviseOnCommonJs } from './commonjs-advice.ts'
import { createModuleLoader, type SsrContext } from './module-loader.ts'
import { createSsrScripts } from './scripts.ts'
import { rewriteStackTrace } from './stack-trace.ts'

/** The dev server's `ssr…` methods. */
export interface SsrLoader {
  loadModule: ViteDevServer['ssrLoadModule']
  rewriteStacktrace: ViteDevServer['ssrRewriteStacktrace']
  fixStacktrace: ViteDevServer['ssrFixStacktrace']
}

export function createSsrLoader(context: SsrContext): SsrLoader {
  const { logger } = context.environment
  const scripts = createSsrScripts(context.memo)
  const moduleLoader = lazy(() => createModuleLoader(context, scripts))
  /** Rewriting a stack twice would move its lines twice. */
  const fixedErrors = new WeakSet<Error>()

  function fixStacktrace(error: Error): void {
    if (typeof error?.stack !== 'string' || fixedErrors.has(error)) return
    fixedErrors.add(error)
    const value = rewriteStackTrace(error.stack, scripts)
    Reflect.defineProperty(error, 'stack', { value, writable: true, configurable: true })
  }

  function report(url: string, thrown: unknown): void {
    const error = toDiagnostic(thrown)
    if (logger.hasErrorLogged(error)) return
    const text = formatError(error)
    const shown = fixedErrors.has(error) ? text : rewriteStackTrace(text, scripts)
    const heading = colors.red(`Error when evaluating SSR module ${url}:`)
    logger.error(`${heading} ${shown}`, { timestamp: true, error })
  }

  return {
    async loadModule(url, options) {
      try {
        return await moduleLoader()(url)
      } catch (error) {
        await adviseOnCommonJs(error, context.pipeline)
        if (options?.fixStacktrace) fixStacktrace(error as Error)
        report(url, error)
        throw error
      }
    },
    rewriteStacktrace: (stack) => rewriteStackTrace(stack, scripts),
    fixStacktrace,
  }
}
