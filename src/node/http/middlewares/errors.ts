import { stripVTControlCharacters } from 'node:util'
import { ERROR_PAGE_META } from '../../../shared/hmr-protocol.ts'
import type { Connect } from '../../api/connect.ts'
import { formatDiagnostic, toDiagnostic, type Diagnostic } from '../../base/diagnostics.ts'
import type { Logger } from '../../base/logger.ts'
import { printable } from '../../base/printable.ts'
import { escapeHtml } from '../../base/text.ts'
import { abortResponse, sendStatus } from '../send.ts'

export interface ErrorsOptions {
  logger: Logger
  reportError(error: Diagnostic): void
  /** The HMR client's URL. With it, an error page shows the overlay and reloads after a fix. */
  clientUrl?: string
}

/** The second is what plugins throw when `isFileLoadingAllowed` says no. */
const DENIAL_CODES = ['FILE_DENIED', 'ERR_DENIED_ID']
const BODY_HEADERS = ['Content-Length', 'Content-Encoding', 'Content-Range', 'ETag']

export function errorsMiddleware({
  logger,
  reportError,
  clientUrl,
}: ErrorsOptions): Connect.ErrorHandleFunction {
  return function viteErrorMiddleware(thrown, req, res, _next) {
    const error = toDiagnostic(thrown)
    const status = statusOf(error)
    // Anyone can send a bad request, so it must not put an overlay on the developer's pages.
    if (status < 500) logger.warn(printable(error.message), { timestamp: true })
    else reportError(error)

    if (res.writableEnded) return
    if (res.headersSent) return abortResponse(res)
    for (const name of BODY_HEADERS) res.removeHeader(name)
    res.setHeader('Cache-Control', 'no-store')
    const text = stripVTControlCharacters(status < 500 ? error.message : formatDiagnostic(error))
    if (status < 500 || !clientUrl || !req.headers.accept?.includes('text/html')) {
      return sendStatus(res, status, text)
    }
    res.statusCode = status
    res.setHeader('Content-Type', 'text/html; charset=utf-8')
    res.end(errorPage(text, clientUrl))
  }
}

function statusOf(error: Diagnostic & { status?: unknown }): number {
  if (DENIAL_CODES.includes(error.code ?? '')) return 403
  // Body parsers and their like mark the client's faults so.
  const { status, expose } = error as { status?: number; expose?: boolean }
  return expose && status && status >= 400 && status < 500 ? status : 500
}

function errorPage(text: string, clientUrl: string): string {
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8" />
    <meta name="${ERROR_PAGE_META}" />
    <title>Error</title>
    <script type="module" src="${escapeHtml(clientUrl)}"></script>
  </head>
  <body><pre>${escapeHtml(text)}</pre></body>
</html>
`
}
