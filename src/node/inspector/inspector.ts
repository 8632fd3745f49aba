import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Status } from '../../shared/inspector-protocol.ts'
import { INSPECTOR_URL, splitQuery } from '../../shared/urls.ts'
import { CLIENT_FOLDER } from '../base/package-info.ts'
import { readText } from '../base/text.ts'
import { isFromTrustedPage } from '../http/origins.ts'
import { isReadRequest, send, sendStatus, setHeaders } from '../http/send.ts'
import { Catalog } from './catalog.ts'
import { codeStepsOf } from './code-steps.ts'
import { Measurement } from './measurement.ts'
import { detailOf } from './module-detail.ts'
import type { InspectorParts } from './parts.ts'
import { createReport, revisionOf } from './report.ts'
import { Timings } from './timings.ts'

const ICON =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 64">' +
  '<rect width="64" height="64" rx="16" fill="#d9480f"/>' +
  '<path d="m17 19 13 13-13 13m18-26 13 13-13 13" fill="none" stroke="#fff" stroke-width="6" ' +
  'stroke-linecap="round" stroke-linejoin="round"/></svg>'

// Its URLs are relative, so the page works under any base and wherever a host mounts it.
const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Subito inspector</title>
<link rel="icon" href="icon.svg">
<script type="module" src="main.js"></script>
</html>
`

const HEADERS = {
  'Content-Security-Policy': "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
  // Where a browser sends no Sec-Fetch-Site, the Referer shows that a request is the page's own.
  'Referrer-Policy': 'same-origin',
}

type RequestHandler = (req: IncomingMessage, res: ServerResponse) => Promise<void>

type DataSource = (name: string, query: URLSearchParams) => Promise<object | undefined>

function createDataSource(parts: InspectorParts): DataSource {
  const timings = new Timings(parts.observers, parts.environment)
  const measurement = new Measurement(parts, timings)

  function statusSince(known: string | null): Status {
    const { progress } = measurement
    // A measurement would spend its time on reports that are out of date at once.
    if (progress && known) return { revision: known, progress }
    const revision = revisionOf(parts, timings)
    const report = revision === known ? undefined : createReport(parts, timings)
    return { revision, progress, report }
  }

  return async (name, query) => {
    timings.keepRecording()
    if (name === 'measure') void measurement.start()
    if (name === 'measure' || name === 'status') return statusSince(query.get('since'))
    const catalog = new Catalog(parts)
    const node = catalog.find(query.get('url') ?? '')
    if (node && name === 'module') return detailOf(node, catalog, timings)
    return node && name === 'code' ? codeStepsOf(node, catalog, parts) : undefined
  }
}

/** Answers every request below `/__subito`. The first environment is the default. */
export function createInspector(environments: InspectorParts[]): RequestHandler {
  const [parts] = environments
  const sources = new Map(environments.map((each) => [each.environment, createDataSource(each)]))

  return async (req, res) => {
    const [path, query] = splitQuery(req.url!.slice(INSPECTOR_URL.length))
    setHeaders(res, { ...parts.config.server.headers, ...HEADERS })
    if (path === '/api/measure' ? req.method !== 'POST' : !isReadRequest(req))
      return sendStatus(res, 405)
    if (path === '') {
      res.setHeader('Location', `.${INSPECTOR_URL}/`)
      return sendStatus(res, 302)
    }
    if (path === '/') return send(req, res, PAGE, 'html')
    if (path === '/icon.svg') return send(req, res, ICON, 'image/svg+xml')
    if (path === '/main.js') return send(req, res, readText(`${CLIENT_FOLDER}/inspector.mjs`), 'js')
    if (!path.startsWith('/api/')) return sendStatus(res, 404, 'The inspector has no such page.')

    // Not even an origin that `cors` allows: it may load the app's modules, but not list them.
    if (!(await isFromTrustedPage(req, false)))
      return sendStatus(res, 403, "Only the inspector's own page may ask for this.")
    const parameters = new URLSearchParams(query)
    const source = sources.get(parameters.get('environment') ?? parts.environment)
    if (!source) return sendStatus(res, 404, 'The server has no such environment.')
    const data = await source(path.slice('/api/'.length), parameters)
    if (data) send(req, res, JSON.stringify(data), 'json', { cacheControl: 'no-store' })
    else sendStatus(res, 404, 'No page has loaded such a module.')
  }
}
