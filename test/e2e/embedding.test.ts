import { X509Certificate } from 'node:crypto'
import { once } from 'node:events'
import tls from 'node:tls'
import { createProxyServer } from 'http-proxy-3'
import { generate } from 'selfsigned'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { WebSocketServer } from 'ws'
import { launchChromium } from '../../scripts/chromium.js'
import { openSocket, request, startBackend } from '../support/http.ts'
import { examplesOf } from '../support/manual.ts'
import { startNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'
import { DEV_MODES, startServer } from '../support/server.ts'

const examples = examplesOf('embedding.md')

const APP = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'about.html': '<p>about</p>',
  'label.js': 'export default "first"',
  'main.js': `import label from './label.js'
    document.title = label
    import.meta.hot.accept('./label.js', (next) => (document.title = next.default + ' after ' + label))`,
}
const NAVIGATION = { headers: { Accept: 'text/html' } }

let browser
beforeAll(async () => {
  // Every name under .test is a server of this test's own.
  browser = await launchChromium([
    '--host-resolver-rules=MAP *.test 127.0.0.1',
    '--no-proxy-server',
  ])
})
afterAll(() => browser?.close())

function createApp(files = {}) {
  const project = createProject({ files: { ...APP, ...examples, ...files } })
  onTestFinished(project.dispose)
  return project
}

async function run(project, ...args) {
  const started = startNode(args, { cwd: project.root, env: { PORT: '0' } })
  onTestFinished(() => started.stop())
  const [, url] = await started.waitFor(/(https?:\/\/localhost:\d+\/)\n/)
  return { ...started, url }
}

async function serve(project, options) {
  const server = await startServer(project.root, options)
  onTestFinished(() => server.stop())
  return server
}

async function backendOf(handler) {
  const backend = await startBackend(handler)
  onTestFinished(backend.close)
  return backend
}

/** Opens a page and proves a hot update on it. Resolves to the page and its socket's URL. */
async function expectHotUpdate(project, url) {
  const page = await browser.newPage({ ignoreHTTPSErrors: true })
  onTestFinished(() => page.close())
  let socketUrl
  page.on('websocket', (socket) =>
    socket.on('framereceived', () => (socketUrl = new URL(socket.url()))),
  )
  await page.goto(url)
  await expect.poll(() => page.title()).toBe('first')
  await expect.poll(() => socketUrl).toBeDefined()
  project.edit('label.js', 'first', 'second')
  await expect.poll(() => page.title()).toBe('second after first')
  return { page, socketUrl }
}

test('the manual has no example that these tests leave out', () => {
  expect(Object.keys(examples)).toEqual([
    'spa.js',
    'custom.js',
    'behind-proxy.config.js',
    'backend.html',
  ])
})

test.for(DEV_MODES)(
  'Express serves an app with HMR on its own server, and keeps its routes and sockets (%s)',
  async (mode) => {
    const project = createApp({
      'vite.config.js': `export default { server: { pack: ${mode === 'packed'} } }`,
      'spa.js': `${examples['spa.js']}
      import { WebSocketServer } from 'ws'
      const chat = new WebSocketServer({ noServer: true })
      server.on('upgrade', (req, socket, head) => req.url === '/chat' &&
        setImmediate(() => chat.handleUpgrade(req, socket, head, (client) => client.send('welcome'))))
      app.get('/signals', (req, res) => res.json(['SIGINT', 'SIGTERM'].map((name) => process.listenerCount(name))))`,
    })
    const { url } = await run(project, 'spa.js')
    const { page, socketUrl } = await expectHotUpdate(project, `${url}items/1.1`)
    expect(socketUrl.port).toBe(new URL(url).port)
    const fetchJson = (path) => page.evaluate(async (path) => (await fetch(path)).json(), path)
    expect(await fetchJson('/api/time')).toEqual({ now: expect.any(Number) })
    expect(await fetchJson('/signals')).toEqual([0, 0])
    expect((await request(url, '/missing.js')).text).toContain('Cannot GET /missing.js')

    const chat = await openSocket(`${url}chat`, { protocol: '' })
    await expect.poll(() => chat.messages).toEqual(['welcome'])
    chat.socket.terminate()
  },
)

test('two apps with their own HTML run at once, each with HMR on a free port', async () => {
  const projects = [
    createApp(),
    createApp({ 'vite.config.js': 'export default { server: { pack: true } }' }),
  ]
  const ports = await Promise.all(
    projects.map(async (project) => {
      const { url } = await run(project, 'custom.js')
      return (await expectHotUpdate(project, `${url}any/page`)).socketUrl.port
    }),
  )
  expect(new Set(ports).size).toBe(2)
})

test('each appType hands the rest to the host, with the URL that it came with', async () => {
  const project = createApp({
    'types.js': `import express from 'express'
      import { createServer } from 'vite'
      const app = express()
      const kinds = { spa: [true, 'spa'], mpa: [true, 'mpa'], custom: [true, 'custom'], html: ['html'], ssr: ['ssr'] }
      for (const [name, [middlewareMode, appType]] of Object.entries(kinds)) {
        const vite = await createServer({ base: '/' + name + '/', appType, server: { middlewareMode, ws: false } })
        app.use((req, res, next) => req.headers['x-app'] === name ? vite.middlewares(req, res, next) : next())
      }
      app.use((req, res) => res.end('host ' + req.method + ' ' + req.url))
      const server = app.listen(0, 'localhost', () => console.log('http://localhost:' + server.address().port + '/'))`,
  })
  const { url } = await run(project, 'types.js')
  const expected = {
    spa: 'ours ours',
    html: 'ours ours',
    mpa: 'ours host',
    custom: 'host host',
    ssr: 'host host',
  }
  for (const [name, owners] of Object.entries(expected)) {
    const get = (path, method = 'GET', more = {}) =>
      request(url, path, { method, headers: { ...NAVIGATION.headers, 'X-App': name, ...more } })
    const ownerOf = async (path) =>
      (await get(path)).text === `host GET ${path}` ? 'host' : 'ours'
    expect(`${await ownerOf(`/${name}/about`)} ${await ownerOf(`/${name}/items?a`)}`, name).toBe(
      owners,
    )
    expect(await ownerOf('/elsewhere')).toBe('host')
    expect((await get(`/${name}/label.js`, 'GET', { Accept: '*/*' })).text).toContain('first')
    const preflight = { Origin: 'http://localhost:1', 'Access-Control-Request-Method': 'PUT' }
    expect((await get(`/${name}/api`, 'OPTIONS', preflight)).text).toBe(`host OPTIONS /${name}/api`)
  }
})

test("the host's server carries proxied sockets, and HMR keeps its own port across a restart", async () => {
  const backend = await backendOf()
  new WebSocketServer({ server: backend.server }).on('connection', (socket) =>
    socket.send('behind'),
  )
  const project = createApp({
    'host.js': `import http from 'node:http'
      import { createServer } from 'vite'
      const server = http.createServer((req, res) => vite.middlewares(req, res, async () => {
        if (req.url === '/restart.json') await vite.restart()
        res.end(String(vite.ws.port))
      }))
      const proxy = { '/socket': 'ws://127.0.0.1:${backend.port}' }
      const vite = await createServer({ server: { middlewareMode: { server }, hmr: { port: ${backend.port} }, proxy } })
      server.listen(0, 'localhost', () => console.log('http://localhost:' + server.address().port + '/'))`,
  })
  const { url } = await run(project, 'host.js')
  const { text: port } = await request(url, '/port.json')
  expect(Number(port)).toBeGreaterThan(backend.port)
  const before = await openSocket(`${url}socket`, { protocol: '' })
  expect((await request(url, '/restart.json')).text).toBe(port)
  await before.closed

  const proxied = await openSocket(`${url}socket`, { protocol: '' })
  const hot = await openSocket(`ws://127.0.0.1:${port}/`)
  await expect
    .poll(() => [...proxied.messages, ...hot.messages])
    .toEqual(['behind', '{"type":"connected"}'])
})

async function reverseProxy(optionsNow) {
  const proxy = createProxyServer().on('error', (_error, _req, client) => client.destroy())
  const front = await backendOf((req, res) => proxy.web(req, res, optionsNow()))
  front.server.on('upgrade', (req, socket, head) => proxy.ws(req, socket, head, optionsNow()))
  return front
}

test('`server.hmr` leads the socket through a reverse proxy', async () => {
  const { port } = await reverseProxy(() => ({ target: server.url }))
  const project = createApp({
    'vite.config.js': examples['behind-proxy.config.js'].replace('8080', port),
  })
  const server = await serve(project)
  const { socketUrl } = await expectHotUpdate(project, `http://app.test:${port}/`)
  expect(socketUrl.origin + socketUrl.pathname).toBe(`ws://sockets.test:${port}/hot`)
})

test('HMR needs no options behind a proxy that rewrites Host', async () => {
  const project = createApp()
  const server = await serve(project)
  const { port } = await reverseProxy(() => ({ target: server.url, changeOrigin: true }))
  expect((await expectHotUpdate(project, `http://app.test:${port}/`)).socketUrl.host).toBe(
    `app.test:${port}`,
  )
})

test.for(DEV_MODES)("a backend's page loads the entry module, with HMR (%s)", async (mode) => {
  const project = createApp()
  const server = await serve(project, { mode })
  const html = examples['backend.html'].replaceAll('http://localhost:5173/', server.url)
  const { port } = await backendOf((_req, res) =>
    res.setHeader('Content-Type', 'text/html').end(html),
  )
  await expectHotUpdate(project, `http://localhost:${port}/`)
})

test('--https serves HTTP/2 with HMR, and never its key', async () => {
  const project = createApp()
  const { url } = await run(project, CLI, '--https', '--port', '0')
  const { page, socketUrl } = await expectHotUpdate(project, url)
  expect(socketUrl.protocol).toBe('wss:')
  expect(
    await page.evaluate(() => performance.getEntriesByType('navigation')[0].nextHopProtocol),
  ).toBe('h2')
  const key = 'node_modules/.vite/self-signed-1.pem'
  expect(project.read(key)).toContain('PRIVATE KEY')
  expect((await page.goto(url + key)).status()).toBe(403)
})

test("a user's certificate is used, and vouches for its own names alone", async () => {
  const own = await generate([{ name: 'commonName', value: 'mine.test' }], {
    keyType: 'ec',
    algorithm: 'sha256',
  })
  const project = createApp({ 'own.key': own.private })
  const { url } = await serve(project, {
    config: { server: { https: { key: 'own.key', cert: own.cert } } },
  })
  const { port } = new URL(url)
  const socket = tls.connect({ host: '127.0.0.1', port, rejectUnauthorized: false })
  await once(socket, 'secureConnect')
  expect(socket.getPeerX509Certificate().fingerprint).toBe(
    new X509Certificate(own.cert).fingerprint,
  )
  socket.destroy()
  const { page } = await expectHotUpdate(project, `https://mine.test:${port}/`)
  expect((await page.goto(`https://foreign.test:${port}/`)).status()).toBe(403)
})

test('close() settles at any moment and twice, and two servers in a process share nothing', async () => {
  const project = createApp({
    'main.js': 'import { chunk } from "lodash-es"; console.log(chunk)',
    '../other/label.js': 'export default "other"',
    'dist/index.html': 'built',
    'closing.js': `import assert from 'node:assert/strict'
      import { once } from 'node:events'
      import { createServer, preview } from 'vite'
      import WebSocket from 'ws'
      const closeTwice = async (server) => { await Promise.all([server.close(), server.close()]); await server.close() }
      const create = (root, server) => createServer({ root, server: { port: 0, fs: { allow: ['.'] }, ...server } })
      const get = (server, path) => fetch(server.resolvedUrls.local[0] + path)

      await closeTwice(await create('.'))
      await closeTwice(await create('.', { middlewareMode: true }))
      const starting = await create('.')
      await Promise.allSettled([starting.listen(), starting.close()])
      const bundling = await (await create('.')).listen()
      await closeTwice(bundling)

      const [one, two] = await Promise.all(['.', '../other'].map(async (root) => (await create(root)).listen()))
      assert.match(await (await get(one, 'label.js')).text(), /first/)
      assert.match(await (await get(two, 'label.js')).text(), /other/)
      assert.equal((await get(two, '@fs' + one.config.root + '/label.js')).status, 403)
      await once(new WebSocket(one.resolvedUrls.local[0], 'vite-hmr'), 'message')
      assert.deepEqual([one.ws.clients.size, two.ws.clients.size], [1, 0])
      await closeTwice(one)
      assert.equal((await get(two, 'label.js')).status, 200)
      await closeTwice(two)

      const built = await preview({ preview: { port: 0 } })
      assert.equal(await (await get(built, '')).text(), 'built')
      await closeTwice(built)
      console.log('closed')`,
  })
  const script = startNode(['closing.js'], { cwd: project.root })
  onTestFinished(() => script.stop())
  expect([await script.exited, script.output()]).toEqual([0, expect.stringContaining('closed')])
})
