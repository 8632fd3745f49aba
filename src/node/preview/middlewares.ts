import type { Connect } from '../api/connect.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { formatError } from '../base/diagnostics.ts'
import { createFileGuard } from '../http/file-guard.ts'
import { baseMiddleware } from '../http/middlewares/base.ts'
import { crossOriginMiddlewares } from '../http/middlewares/cors.ts'
import { errorsMiddleware } from '../http/middlewares/errors.ts'
import { hostCheck } from '../http/middlewares/host-check.ts'
import { htmlFallbackMiddleware } from '../http/middlewares/html-fallback.ts'
import { notFoundMiddleware } from '../http/middlewares/not-found.ts'
import { urlCheckMiddleware } from '../http/middlewares/url-check.ts'
import type { Proxy } from '../http/proxy.ts'
import { fileBelow, requestPath } from '../http/request-path.ts'
import { sendFile } from '../http/send-file.ts'

interface PreviewParts {
  config: ResolvedConfig
  outDir: string
  proxy: Proxy
  /** Runs the `configurePreviewServer` hooks. The result runs the functions that they returned. */
  runHooks(): Promise<() => Promise<void>>
}

export async function mountPreviewMiddlewares(
  app: Connect.Server,
  { config, outDir, proxy, runHooks }: PreviewParts,
): Promise<void> {
  const { appType, logger } = config
  const hasPages = appType !== 'custom'
  const files = outputFilesMiddleware(config, outDir)
  const reportError = (error: Error): void => logger.error(formatError(error), { error })
  const crossOrigin = crossOriginMiddlewares(config.preview.cors, proxy.matches)

  app.use(hostCheck(config, 'preview'))
  app.use(crossOrigin.allow)
  const runPostHooks = await runHooks()
  app.use(crossOrigin.refuse)
  app.use(proxy.middleware)
  app.use(baseMiddleware(config.base))
  app.use(urlCheckMiddleware())
  app.use(files)
  if (hasPages) app.use(htmlFallbackMiddleware({ folder: outDir, isSinglePage: appType === 'spa' }))
  await runPostHooks()
  // Again, for the page that the fallback chose.
  if (hasPages) app.use(files).use(notFoundMiddleware())
  app.use(errorsMiddleware({ logger, reportError }))
}

function outputFilesMiddleware(config: ResolvedConfig, outDir: string): Connect.NextHandleFunction {
  const fs = { strict: true, allow: [outDir], deny: config.server.fs.deny }
  const guard = createFileGuard({ cacheDir: config.cacheDir, publicDir: '', server: { fs } })
  return function viteAssetMiddleware(req, res, next) {
    const file = fileBelow(outDir, requestPath(req))
    if (!file) return next()
    return sendFile(req, res, file, { guard, headers: config.preview.headers, compress: true })
  }
}
