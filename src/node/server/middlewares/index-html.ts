import { withoutQuery } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import type { ResolvedConfig, ViteDevServer } from '../../api/plugin-api.ts'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import { readText } from '../../base/text.ts'
import type { FileGuard } from '../../http/file-guard.ts'
import { fileBelow, requestPath } from '../../http/request-path.ts'
import { send } from '../../http/send.ts'

export interface IndexHtmlParts {
  config: ResolvedConfig
  guard: FileGuard
  transformIndexHtml: ViteDevServer['transformIndexHtml']
}

/** Reads the page for each request, so a refresh shows the disk whatever the watcher saw. */
export function indexHtmlMiddleware({
  config,
  guard,
  transformIndexHtml,
}: IndexHtmlParts): Connect.NextHandleFunction {
  return async function viteIndexHtmlMiddleware(req, res, next) {
    if (res.writableEnded) return
    const path = requestPath(req)
    const file = isHtmlRequest(path) && fileBelow(config.root, path)
    if (!file || req.headers['sec-fetch-dest'] === 'script') return next()
    try {
      guard.assertAllowed(file)
      const source = readText(file, (message) => config.logger.warnOnce(message))
      const html = await transformIndexHtml(withoutQuery(req.url!), source, req.originalUrl)
      send(req, res, html, 'html', { headers: config.server.headers })
    } catch (error) {
      next(error)
    }
  }
}
