import { CLIENT_URL, OPEN_IN_EDITOR_URL, PING_URL, toBrowserUrl } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import type { ResolvedConfig, ViteDevServer } from '../../api/plugin-api.ts'
import type { HttpServer } from '../../api/server-options.ts'
import type { Diagnostic } from '../../base/diagnostics.ts'
import type { FileGuard } from '../../http/file-guard.ts'
import { baseMiddleware } from '../../http/middlewares/base.ts'
import { crossOriginMiddlewares } from '../../http/middlewares/cors.ts'
import { errorsMiddleware } from '../../http/middlewares/errors.ts'
import { hostCheck } from '../../http/middlewares/host-check.ts'
import { htmlFallbackMiddleware } from '../../http/middlewares/html-fallback.ts'
import { notFoundMiddleware } from '../../http/middlewares/not-found.ts'
import { urlCheckMiddleware } from '../../http/middlewares/url-check.ts'
import { createProxy } from '../../http/proxy.ts'
import { fsFilesMiddleware, publicFilesMiddleware, staticFilesMiddleware } from './files.ts'
import { indexHtmlMiddleware } from './index-html.ts'
import { isInspectorUrl } from './inspector.ts'
import { openInEditorMiddleware } from './open-in-editor.ts'
import { pingMiddleware } from './ping.ts'
import { timingMiddleware } from './timing.ts'

export interface MiddlewareParts {
  config: ResolvedConfig
  httpServer: HttpServer | null
  guard: FileGuard
  transform: Connect.NextHandleFunction
  inspector: Connect.NextHandleFunction
  transformIndexHtml: ViteDevServer['transformIndexHtml']
  reportError(error: Diagnostic): void
  /** Runs the `configureServer` hooks. The result runs the functions that they returned. */
  runHooks(): Promise<() => Promise<void>>
}

/** The dev server's middlewares, in order. Plugins add theirs where the hooks run. */
export async function mountMiddlewares(
  app: Connect.Server,
  parts: MiddlewareParts,
): Promise<{ close(): void }> {
  const { config, guard, transformIndexHtml, reportError } = parts
  const { base, root, appType, logger } = config
  const { middlewareMode, cors } = config.server
  const hasHost = Boolean(middlewareMode)
  const hasPages = appType !== 'custom'

  const isAnsweredElsewhere = (url: string): boolean => hasHost || proxy.matches(url)
  const crossOrigin = crossOriginMiddlewares(cors, isAnsweredElsewhere)
  app.use(hostCheck(config)).use(crossOrigin.allow)
  const runPostHooks = await parts.runHooks()

  const hostServer = typeof middlewareMode === 'object' ? middlewareMode.server : null
  const proxy = createProxy(config, 'server', parts.httpServer ?? hostServer)
  // A host may have taken the base off already, and tools call these URLs without it.
  const passesWithoutBase = (path: string): boolean =>
    hasHost || path === PING_URL || path === OPEN_IN_EDITOR_URL || isInspectorUrl(path)
  const pages = {
    folder: root,
    isSinglePage: appType === 'spa',
    embeddedAt: hasHost ? base : undefined,
  }
  const mount = (...handlers: (Connect.HandleFunction | false | undefined)[]): void => {
    for (const handler of handlers) if (handler) app.use(handler)
  }

  mount(
    timingMiddleware(),
    crossOrigin.refuse,
    proxy.middleware,
    baseMiddleware(base, passesWithoutBase),
    openInEditorMiddleware(config, guard),
    pingMiddleware(),
    urlCheckMiddleware(),
    // Beside the fifteen: it serves nothing of the app.
    parts.inspector,
    publicFilesMiddleware(config, guard),
    parts.transform,
    fsFilesMiddleware(config, guard),
    staticFilesMiddleware(config, guard),
    hasPages && htmlFallbackMiddleware(pages),
  )
  try {
    await runPostHooks()
  } catch (error) {
    proxy.close()
    throw error
  }
  mount(
    hasPages && indexHtmlMiddleware({ config, guard, transformIndexHtml }),
    // With a custom app, middlewares that are added after `createServer` serve the pages.
    hasPages && !hasHost && notFoundMiddleware(),
    errorsMiddleware({ logger, reportError, clientUrl: toBrowserUrl(CLIENT_URL, base) }),
  )
  return { close: proxy.close }
}
