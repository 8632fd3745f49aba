import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import fs from 'node:fs'
import net from 'node:net'
import { gunzipSync, gzipSync } from 'node:zlib'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { canCountDescriptors, descriptorsOf, rawStatus, request } from '../support/http.ts'
import { runNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'
import { startServer } from '../support/server.ts'

const ARCHIVE = gzipSync('archive')
const NAMES = ['a&b c.txt', 'a+b#c.txt', '100%.txt', '页面.txt', '.well-known/key']
const NAVIGATION = { headers: { Accept: 'text/html,*/*', 'Sec-Fetch-Dest': 'document' } }

const files = {
  'index.html': '<h1>home</h1><script type="module" src="/main.js"></script>',
  'about.html': '<h1>about</h1>',
  'docs/index.html': '<h1>docs</h1>',
  '页.html': '<h1>page</h1>',
  'main.js': 'console.log("main")',
  'art/logo.svg': '<svg/>',
  'public/digits.txt': '0123456789',
  'public/long.txt': 'long '.repeat(1000),
  'public/empty.txt': '',
  'public/IMG_1.JPG': 'jpeg',
  'public/data.tar.gz': ARCHIVE,
  'public/large.bin': Buffer.alloc(32 * 1024 * 1024),
  ...Object.fromEntries(NAMES.map((name) => [`public/${name}`, name])),
  'vite.config.js': `
    const configure = ({ middlewares }) => {
      middlewares.use('/throws', () => { throw new Error('<img src=x> thrown') })
      middlewares.use('/rejects', async () => { throw new Error('rejected') })
      middlewares.use('/half', async (req, res) => {
        await new Promise((resolve) => res.write('half', resolve))
        throw new Error('broken off')
      })
      middlewares.use('/names', (req, res) => res.end(middlewares.stack.map((layer) => layer.handle.name).join()))
      middlewares.use('/before', (req, res) => res.end('before ' + req.url))
      return () => middlewares.use((req, res, next) =>
        req.originalUrl.endsWith('/after') ? res.end('after ' + req.url) : next())
    }
    export default {
      plugins: [{ name: 'routes', configureServer: configure, configurePreviewServer: configure }],
      resolve: { alias: { '/pictures': import.meta.dirname + '/art' } },
      server: { headers: { 'X-Team': 'blue' } },
      build: { rollupOptions: { input: ['index.html', 'about.html', 'docs/index.html', '页.html'] } },
    }`,
}

function serveInEachMode(title, config, body) {
  describe.each(['native', 'build'])(`${title} (%s)`, (mode) => {
    const app = { isDev: mode !== 'build', get: (path, options) => request(app.url, path, options) }
    beforeAll(async () => {
      app.project = createProject({ files })
      Object.assign(
        app,
        await startServer(app.project.root, { mode, config, env: { DEBUG: 'vite:time' } }),
      )
    })
    afterAll(async () => {
      await app.stop?.()
      app.project.dispose()
    })
    body(app)
  })
}

serveInEachMode('a single-page app', {}, (app) => {
  const { get } = app

  test('serves public files by any name, with the configured headers', async () => {
    for (const name of NAMES) {
      const { text, headers } = await get(`/${name.split('/').map(encodeURIComponent).join('/')}`)
      expect([text, headers['x-team']]).toEqual([name, 'blue'])
    }
    expect((await get('/IMG_1.JPG')).headers['content-type']).toBe('image/jpeg')
    expect(await get('/empty.txt')).toMatchObject({ status: 200, text: '' })
    expect((await get('/')).headers['x-team']).toBe('blue')
  })

  test('keeps an idle connection for longer than a proxy in front of it does', async () => {
    const { headers } = await get('/digits.txt', { headers: { Connection: 'keep-alive' } })
    expect(Number(/timeout=(\d+)/.exec(headers['keep-alive'])[1])).toBeGreaterThan(60)
  })

  test('sends an archive as its exact bytes', async () => {
    const { bytes, headers } = await get('/data.tar.gz', { headers: { 'Accept-Encoding': 'gzip' } })
    expect([bytes, headers['content-encoding']]).toEqual([ARCHIVE, undefined])
  })

  test('serves ranges, and refuses malformed ones', async () => {
    const range = (Range, more) => get('/digits.txt', { headers: { Range, ...more } })
    expect(await range('bytes=-3')).toMatchObject({
      status: 206,
      text: '789',
      headers: { 'content-range': 'bytes 7-9/10' },
    })
    expect((await range('bytes=0-0')).text).toBe('0')
    expect(await range('bytes=0-0', { 'If-Range': '"old"' })).toMatchObject({
      status: 200,
      text: '0123456789',
    })
    for (const bad of ['bytes=5-2', 'bytes=10-', 'bytes=x'])
      expect((await range(bad)).status).toBe(416)
  })

  test('revalidates to 304, and answers HEAD with the headers of GET', async () => {
    for (const path of ['/digits.txt', '/about.html', ...(app.isDev ? ['/main.js'] : [])]) {
      const { headers } = await get(path)
      const head = await get(path, { method: 'HEAD' })
      expect({ ...head.headers, date: '' }).toEqual({ ...headers, date: '' })
      expect((await get(path, { headers: { 'If-None-Match': headers.etag } })).status).toBe(304)
    }
  })

  test('finds pages, and gives other navigations the app', async () => {
    const pages = {
      '/about': 'about',
      '/docs/': 'docs',
      '/%E9%A1%B5': 'page',
      '/items/1.1?a=b': 'home',
      '/@alice': 'home',
    }
    for (const [path, title] of Object.entries(pages)) {
      expect((await get(path, NAVIGATION)).text, path).toContain(`<h1>${title}</h1>`)
    }
    expect((await get('/items', { headers: { Accept: '*/*' } })).text).toContain('home')
  })

  test('answers what is missing and no navigation with 404', async () => {
    const misses = [
      ['/app.js', { headers: { Accept: '*/*' } }],
      ['/app', { headers: { Accept: '*/*', 'Sec-Fetch-Dest': 'script' } }],
      ['/items', { headers: { Accept: 'application/json' } }],
      ['/items', { ...NAVIGATION, method: 'POST' }],
    ]
    for (const [path, options] of misses) expect((await get(path, options)).status, path).toBe(404)
  })

  test('answers a malformed request with a 4xx, and lives', async () => {
    const targets = [
      '/100%.html',
      '/%E0%A4%A',
      '/a#b',
      '/a%00.txt',
      '/a%00.js',
      'http://[',
      '//a@[#',
      '*',
      `/${'a'.repeat(9000)}.js`,
      `/${'a'.repeat(20_000)}`,
    ]
    for (const target of targets) {
      const status = await rawStatus(app.url, `GET ${target} HTTP/1.1\r\nHost: localhost\r\n\r\n`)
      expect(String(status), target.slice(0, 20)).toMatch(/^4/)
    }
    expect((await get('/digits.txt?bad=%')).status).toBe(200)
  })

  test("runs plugins' middlewares before its own, and the returned ones after the fallback", async () => {
    expect((await get('/before/a%20b')).text).toBe('before /a%20b')
    expect((await get('/after', NAVIGATION)).text).toBe('after /index.html')
  })

  test('survives middlewares that throw or reject, and shows their errors as text', async () => {
    expect(await get('/rejects')).toMatchObject({
      status: 500,
      text: expect.stringMatching(/rejected\s+Plugin: routes/),
    })
    await expect.poll(app.output).toMatch(/rejected\s+Plugin: routes/)
    const { status, headers, text } = await get('/throws', NAVIGATION)
    expect(status).toBe(500)
    expect(text).toContain('thrown')
    expect(headers['content-type'].includes('html') && text.includes('<img')).toBe(false)
    await expect(get('/half')).rejects.toThrow('aborted')
    expect((await get('/digits.txt')).status).toBe(200)
  })

  test.runIf(canCountDescriptors)(
    'leaks no descriptor when clients drop in mid-download',
    async () => {
      const count = (pattern) =>
        descriptorsOf(app.child.pid).filter((name) => pattern.test(name)).length
      const sockets = count(/^socket/)
      const downloads = Array.from({ length: 20 }, () =>
        http.get(`${app.url}large.bin`, { agent: false }),
      )
      await Promise.all(downloads.map((download) => once(download, 'response')))
      const queued = net.connect(Number(new URL(app.url).port), '127.0.0.1')
      queued.write('GET /large.bin HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(3))
      await expect.poll(() => count(/large\.bin$/)).toBe(23)
      queued.destroy()
      for (const download of downloads) download.destroy()
      await expect.poll(() => count(/large\.bin$/)).toBe(0)
      await expect.poll(() => count(/^socket/)).toBeLessThanOrEqual(sockets)
      expect(app.output()).not.toMatch(/garbage collection|premature/i)
    },
  )

  if (app.isDev)
    test('answers the ping, and serves static files through aliases and /@fs/', async () => {
      expect((await get('/__vite_ping')).text).toBe('pong')
      await expect.poll(app.output).toMatch(/vite:time [\d.]+ ms 200 \/__vite_ping/)
      for (const path of [
        '/art/logo.svg',
        '/pictures/logo.svg',
        `/@fs${app.project.root}/art/logo.svg`,
      ]) {
        expect(await get(path), path).toMatchObject({
          text: '<svg/>',
          headers: { 'content-type': 'image/svg+xml' },
        })
      }
    })

  if (app.isDev)
    test('names its middlewares as plugins expect', async () => {
      expect((await get('/names')).text).toMatch(
        /viteServePublicMiddleware,viteTransformMiddleware,\w+,viteServeStaticMiddleware/,
      )
    })

  if (!app.isDev)
    test('compresses text for a client that asks', async () => {
      const { bytes } = await get('/long.txt', { headers: { 'Accept-Encoding': 'br, gzip' } })
      expect(String(gunzipSync(bytes))).toBe(files['public/long.txt'])
      expect((await get('/long.txt')).text).toBe(files['public/long.txt'])
    })
})

serveInEachMode(
  'a multi-page app under a base',
  { base: '/my app/', appType: 'mpa' },
  ({ get }) => {
    test('serves pages and files below the base, with no fallback', async () => {
      expect((await get('/my%20app/docs/', NAVIGATION)).text).toContain('<h1>docs</h1>')
      expect((await get('/my%20app/digits.txt')).text).toBe('0123456789')
      expect((await get('/my%20app/items', NAVIGATION)).status).toBe(404)
    })

    test('leads to the base from outside it', async () => {
      for (const path of ['/', '/my%20app']) {
        expect(await get(`${path}?a=1`)).toMatchObject({
          status: 302,
          headers: { location: '/my%20app/?a=1' },
        })
      }
      expect(await get('/digits.txt')).toMatchObject({
        status: 404,
        text: expect.stringContaining('/my%20app/digits.txt'),
      })
    })
  },
)

test.runIf(canCountDescriptors)(
  'HTTP/2 downloads that are cancelled leak nothing, and one that is cut short fails',
  async () => {
    const project = createProject({ files: { 'public/large.bin': files['public/large.bin'] } })
    const server = await startServer(project.root, { config: { server: { https: true } } })
    const session = http2.connect(server.url, { rejectUnauthorized: false })
    onTestFinished(async () => {
      session.destroy()
      await server.stop()
      project.dispose()
    })
    const openFiles = () =>
      descriptorsOf(server.child.pid).filter((name) => name.endsWith('large.bin'))
    const download = () => session.request({ ':path': '/large.bin' })
    const started = Array.from({ length: 10 }, download)
    await Promise.all(started.map((stream) => once(stream, 'response')))
    expect(openFiles()).toHaveLength(10)
    // The second ten are cancelled before the server has opened the file.
    for (const stream of [...started, ...Array.from({ length: 10 }, download)]) stream.destroy()

    const last = download()
    await once(last, 'response')
    fs.truncateSync(project.pathOf('public/large.bin'))
    await expect(last.toArray()).rejects.toThrow('NGHTTP2_INTERNAL_ERROR')
    await expect.poll(openFiles).toEqual([])
    expect(server.output()).not.toContain('garbage collection')
  },
)

test('preview serves a build with a relative base from its root', async () => {
  const project = createProject({
    files: { 'index.html': files['index.html'], 'main.js': files['main.js'] },
  })
  const server = await startServer(project.root, {
    mode: 'build',
    config: { base: './', build: { outDir: 'out' } },
  })
  onTestFinished(() => server.stop().then(project.dispose))
  const [, script] = /src="\.(\S+)"/.exec((await request(server.url, '/')).text)
  expect((await request(server.url, script)).text).toContain('main')
})

test('preview without a build says what to run', async () => {
  const project = createProject()
  onTestFinished(project.dispose)
  const { code, output } = await runNode([CLI, 'preview'], { cwd: project.root })
  expect([code, output]).toEqual([1, expect.stringContaining('Run `vite build` first')])
})
