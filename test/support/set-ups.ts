/** What can stand between a page and its server, or change what its requests say. */
import http from 'node:http'
import net from 'node:net'
import { onTestFinished } from 'vitest'
import { startBackend } from './http.ts'

export const ICON = '<!doctype html><link rel="icon" href="data:,">'
export const scriptOf = (src) => `<script type="module" src="${src}"></script>`
export const pageOf = (src, head = '') => ICON + head + scriptOf(src)

/** Whether the tab's page has its modules from packs. Undefined during a reload. */
export const isPacked = (tab) =>
  tab.page.evaluate(() => '__subito_import__' in globalThis).catch(() => undefined)

/** A page with `count` modules in a row. The first sets the title to their number. */
export function chain(folder, count, last = '') {
  const files = { [`${folder}.html`]: pageOf(`/${folder}/1.js`) }
  for (let at = 1; at <= count; at++) {
    files[`${folder}/${at}.js`] =
      (at < count ? `import below from './${at + 1}.js'` : `${last}\nconst below = 0`) +
      `\nexport default below + 1\n${at === 1 ? 'document.title = below + 1' : ''}`
  }
  return files
}

const PASSING = {
  request: 'fetch(request)',
  // As msw does it. The new request is the worker's own, and says nothing of the page.
  copy: 'fetch(request.clone(), { headers: new Headers(request.headers) })',
  url: 'fetch(request.url)',
}

/** Classic service workers that pass each request on, by file name. */
export const SERVICE_WORKERS = Object.fromEntries(
  Object.entries(PASSING).map(([name, pass]) => [
    `sw-${name}.js`,
    `onactivate = (event) => event.waitUntil(clients.claim())
    onfetch = (event) => {
      const { request } = event
      if (request.mode !== 'navigate') event.respondWith(${pass})
    }`,
  ]),
)

/** Resolves once the worker sees the page's requests. */
export function startServiceWorker(page, url) {
  return page.evaluate(
    (script) =>
      new Promise((resolve, reject) => {
        navigator.serviceWorker.oncontrollerchange = () => resolve()
        navigator.serviceWorker.register(script).catch(reject)
      }),
    url,
  )
}

/**
 * A plain-HTTP proxy for the current test, which rewrites Host. `answer` may take a request itself,
 * and then returns true. Resolves to its URL under a name that gets no `Sec-Fetch` headers.
 */
export async function startProxy(target, answer = (_req, _res) => false) {
  const { host, hostname, port } = new URL(target)
  const proxy = await startBackend((req, res) => {
    if (answer(req, res)) return
    const options = { path: req.url, method: req.method, headers: { ...req.headers, host } }
    const forwarded = http.request(target, options, (response) =>
      response.pipe(res.writeHead(response.statusCode, response.headers)),
    )
    req.pipe(forwarded).on('error', () => res.destroy())
  })
  const sockets = []
  proxy.server.on('upgrade', (req, socket) => {
    const upstream = net.connect(Number(port), hostname)
    const lines = Object.entries({ ...req.headers, host }).map((header) => header.join(': '))
    upstream.write([`GET ${req.url} HTTP/1.1`, ...lines, '', ''].join('\r\n'))
    socket.pipe(upstream).pipe(socket)
    for (const end of [socket, upstream]) sockets.push(end.on('error', () => {}))
  })
  onTestFinished(() => {
    proxy.close()
    for (const socket of sockets) socket.destroy()
  })
  return `http://myapp.test:${proxy.port}/`
}

/** Another origin's page for the current test, with these tags. Resolves to its URL. */
export async function startBackendPage(tags) {
  const backend = await startBackend((_, res) =>
    res.setHeader('Content-Type', 'text/html').end(ICON + tags),
  )
  onTestFinished(backend.close)
  return backend.url
}
