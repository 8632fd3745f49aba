import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import net from 'node:net'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { WebSocketServer } from 'ws'
import { openSocket, startBackend } from '../support/http.ts'
import { createProject } from '../support/project.ts'
import { startServer } from '../support/server.ts'

let backend
let sockets
let placeholder
const streams = new Map()

beforeAll(async () => {
  backend = await startBackend(async (req, res) => {
    if (req.url.includes('/held/')) {
      streams.set(req.url, res)
      if (req.url.includes('events'))
        res.writeHead(200, { 'Content-Type': 'text/event-stream' }).flushHeaders()
      return
    }
    const body = String(Buffer.concat(await req.toArray()))
    // Apache sends this header, which HTTP/2 forbids.
    res.setHeader('Upgrade', 'h2c')
    res.end(JSON.stringify({ method: req.method, url: req.url, body, ...req.headers }))
  })
  sockets = new WebSocketServer({ server: backend.server })
  sockets.on('connection', (socket, req) => {
    socket.on('message', (data) => socket.send(`${data} ${req.url} ${req.headers.origin}`))
  })
  // The local port of this connection is ours, and nothing listens on it.
  placeholder = net.connect(backend.port, '127.0.0.1')
  await once(placeholder, 'connect')
})
afterAll(() => {
  placeholder.destroy()
  backend.close()
})

describe.each([
  ['dev', 'native', false],
  ['dev over HTTP/2', 'native', true],
  ['preview', 'build', false],
])('the proxy in %s', (title, mode, https) => {
  let project
  let server
  let session
  const errorLines = (path) =>
    server
      .output()
      .split('\n')
      .filter((line) => line.includes(`proxy error: GET ${path} `))
  const socketTo = (path, options) =>
    openSocket(server.url + path, { protocol: '', rejectUnauthorized: false, ...options })

  beforeAll(async () => {
    const down = `http://127.0.0.1:${placeholder.localPort}`
    project = createProject({
      files: {
        'index.html': '<h1>home</h1>',
        'public/mock.txt': 'mock',
        'vite.config.js': `const target = '${backend.url}'
          export default { server: { https: ${https}, proxy: {
            '/api': 'http://localhost:${backend.port}',
            '^/v\\\\d+/': { target, rewrite: (path) => path.replace(/^\\/v\\d+/, '/rewritten') },
            '/configured': { target, configure: (proxy) => proxy.on('proxyReq', (out) => out.setHeader('x-added', 'yes')) },
            '/bypass': { target, async bypass(req, res) {
              if (req.url.endsWith('mock')) return '/mock.txt'
              if (req.url.endsWith('no')) return false
              if (req.url.endsWith('own')) res.end('own')
              if (req.url.endsWith('throw')) throw new Error('bypass failed')
            } },
            '/socket': { target, ws: true, rewriteWsOrigin: true, rewrite: (path) => '/inner' + path },
            '/down': { target: '${down}', ws: true },
          } } }`,
      },
    })
    server = await startServer(project.root, { mode })
    if (https) session = http2.connect(server.url, { rejectUnauthorized: false })
  })
  afterAll(async () => {
    session?.destroy()
    await server?.stop()
    project.dispose()
  })

  /** One request in the mode's protocol. `answer` resolves on its headers. */
  function start(path, { method = 'GET', headers = {}, body = '' } = {}) {
    const outgoing = https
      ? session.request({ ':path': path, ':method': method, ...headers }, { endStream: false })
      : http.request(server.url, { path, method, headers, agent: false })
    outgoing.on('error', () => {}).end(body || undefined)
    const answer = once(outgoing, 'response').then(([response]) =>
      https
        ? { status: response[':status'], stream: outgoing }
        : { status: response.statusCode, stream: response },
    )
    answer.catch(() => {})
    return { answer, drop: () => outgoing.destroy() }
  }
  async function get(path, options) {
    const { status, stream } = await start(path, options).answer
    return { status, text: String(Buffer.concat(await stream.toArray())) }
  }
  const echo = async (path, options) => JSON.parse((await get(path, options)).text)
  async function hold(name) {
    const path = `/api/held/${name}?${encodeURIComponent(title)}`
    const client = start(path)
    await expect.poll(() => streams.has(path)).toBe(true)
    return { path, client, source: streams.get(path) }
  }

  test('forwards by prefix and by pattern, to localhost with an IPv4-only backend', async () => {
    expect(await echo('/api/a%20b?c=%', { method: 'POST', body: 'sent' })).toMatchObject({
      url: '/api/a%20b?c=%',
      body: 'sent',
      host: `localhost:${backend.port}`,
    })
    expect(await echo('/v2/items')).toMatchObject({
      url: '/rewritten/items',
      host: new URL(server.url).host,
    })
    expect(await echo('/configured')).toMatchObject({ 'x-added': 'yes' })
    expect((await get('/vx/items')).text).toContain('home')
  })

  test('lets a preflight reach the backend', async () => {
    const headers = { origin: 'http://localhost:1', 'access-control-request-method': 'PUT' }
    expect(await echo('/api', { method: 'OPTIONS', headers })).toMatchObject({ method: 'OPTIONS' })
  })

  test('follows each result of `bypass`', async () => {
    expect((await get('/bypass/mock')).text).toBe('mock')
    expect((await get('/bypass/no')).status).toBe(404)
    expect((await get('/bypass/own')).text).toBe('own')
    expect((await get('/bypass/throw')).status).toBe(500)
    expect(await echo('/bypass/other')).toMatchObject({ url: '/bypass/other' })
  })

  test('gives 502 and one line when the target is down', async () => {
    expect((await get('/down/page')).status).toBe(502)
    expect((await socketTo('down/socket')).status).toBe(502)
    await expect.poll(() => errorLines('/down/socket')).toHaveLength(1)
    expect(errorLines('/down/page')).toEqual([expect.stringContaining('ECONNREFUSED')])
    expect(server.output()).not.toContain('node:net')
  })

  test('streams events, and closes the backend when the client drops, before or after the headers', async () => {
    const { path, client, source } = await hold('events')
    const { stream } = await client.answer
    source.write('data: 1\n\n')
    expect(String((await once(stream, 'data'))[0])).toBe('data: 1\n\n')
    client.drop()
    await once(source, 'close')

    const silent = await hold('silent')
    silent.client.drop()
    await once(silent.source, 'close')
    await echo('/api')
    expect([...errorLines(path), ...errorLines(silent.path)]).toEqual([])
  })

  test.for(['destroy', 'resetAndDestroy'])(
    'fails the request when the backend dies in mid-response (%s)',
    async (death) => {
      const { path, client, source } = await hold(death)
      source.write('half')
      const { stream } = await client.answer
      const body = stream.toArray()
      source.socket[death]()
      await expect(body).rejects.toThrow(/aborted|NGHTTP2_INTERNAL_ERROR/)
      await expect.poll(() => errorLines(path)).toHaveLength(1)
    },
  )

  test('carries WebSockets, and closes each side when the other drops', async () => {
    const first = await socketTo('socket/a', { origin: 'http://localhost:1' })
    first.socket.send('hello')
    await expect.poll(() => first.messages).toEqual([`hello /inner/socket/a ${backend.url}`])
    first.socket.terminate()
    await expect.poll(() => sockets.clients.size).toBe(0)

    const second = await socketTo('socket/b')
    for (const socket of sockets.clients) socket.terminate()
    expect(await second.closed).toBe(1006)
  })

  test('refuses an upgrade with a foreign Host', async () => {
    expect((await socketTo('socket/a', { headers: { Host: 'foreign.test' } })).status).toBe(403)
  })
})
