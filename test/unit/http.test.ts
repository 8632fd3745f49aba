import { X509Certificate } from 'node:crypto'
import fs from 'node:fs'
import http from 'node:http'
import net from 'node:net'
import os from 'node:os'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { createApp, creditMiddlewares } from '../../src/node/http/app.ts'
import { parseRange } from '../../src/node/http/byte-range.ts'
import { certificateFileIn, selfSignedCertificate } from '../../src/node/http/certificate.ts'
import { hostRefusal } from '../../src/node/http/hosts.ts'
import { createHttpServer } from '../../src/node/http/http-server.ts'
import { listen } from '../../src/node/http/listen.ts'
import { openBrowser } from '../../src/node/http/open-browser.ts'
import { isFromTrustedPage } from '../../src/node/http/origins.ts'
import { send } from '../../src/node/http/send.ts'
import { resolveServerUrls } from '../../src/node/http/server-urls.ts'
import { request, startBackend } from '../support/http.ts'
import { createProject } from '../support/project.ts'

const hasIpv6 = Object.values(os.networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1')

async function serve(handler, options) {
  const backend = await startBackend(handler, options)
  onTestFinished(backend.close)
  return backend
}

function scratch(files) {
  const project = createProject({ files })
  onTestFinished(project.dispose)
  return project
}

describe('ranges', () => {
  test.each([
    ['bytes=0-0', { start: 0, end: 0 }],
    ['bytes=-3', { start: 7, end: 9 }],
    ['bytes=-30', { start: 0, end: 9 }],
    ['bytes=4-', { start: 4, end: 9 }],
    ['bytes=4-400', { start: 4, end: 9 }],
    ['bytes=0-1, 4-5', 'whole'],
    ['lines=1-2', 'whole'],
    ...['bytes=5-2', 'bytes=10-', 'bytes=-0', 'bytes=-', 'bytes=a-b', 'x'].map((bad) => [
      bad,
      'invalid',
    ]),
  ])('%s of 10 bytes', (header, expected) => expect(parseRange(header, 10)).toEqual(expected))

  test('any header gives bytes that the file holds, or none', () => {
    const unit = fc.constantFrom('-', '0', '1', '7', '9'.repeat(400), ',', ' ', 'e')
    fc.assert(
      fc.property(fc.string({ unit, maxLength: 5 }), fc.nat(20), (text, size) => {
        const range = parseRange(`bytes=${text}`, size)
        return (
          typeof range === 'string' ||
          (0 <= range.start && range.start <= range.end && range.end < size)
        )
      }),
      { seed: 8, numRuns: 2000 },
    )
  })
})

test('send revalidates, answers HEAD as GET, and appends a map', async () => {
  const map = { version: 3, sources: ['a.ts'], names: [], mappings: 'AAAA' }
  const { url } = await serve((req, res) =>
    send(req, res, 'é', 'js', { map, headers: { 'X-A': '1' } }),
  )
  const { headers, text, bytes } = await request(url, '/')
  expect(JSON.parse(atob(text.split('base64,')[1]))).toEqual(map)
  expect(headers).toMatchObject({ 'x-a': '1', 'content-length': String(bytes.length) })
  const head = await request(url, '/', { method: 'HEAD' })
  expect({ ...head.headers, date: '' }).toEqual({ ...headers, date: '' })
  const revalidate = async (tag) =>
    (await request(url, '/', { headers: { 'If-None-Match': tag } })).status
  expect([await revalidate(`"x", ${headers.etag}`), await revalidate('"x"')]).toEqual([304, 200])
})

describe('the middleware stack', () => {
  test('keeps the functions that it was given, and catches what they reject with', async () => {
    const app = createApp()
    const rejects = async () => Promise.reject(undefined)
    app.use(async (_error, _req, _res, _next) => Promise.reject(new Error('second')))
    app.use((error, _req, res, _next) => res.end(error.message))
    app.stack.unshift({ route: '', handle: rejects })
    expect((await request((await serve(app)).url, '/')).text).toBe('second')
    expect(app.stack[0].handle).toBe(rejects)
  })

  test('names the plugin whose middleware never answers, and no other', async () => {
    vi.useFakeTimers()
    onTestFinished(() => vi.useRealTimers())
    const warnOnce = vi.fn()
    const app = createApp({ warnOnce })
    await creditMiddlewares(app, 'prompt', () => app.use((_req, _res, next) => next()))
    await creditMiddlewares(app, 'silent', () => app.use(() => {}))
    const req = { url: '/page', headers: {} }
    app(req, new http.ServerResponse(req))
    vi.runAllTimers()
    expect(warnOnce.mock.calls).toEqual([[expect.stringMatching(/silent.*\/page/)]])
  })
})

describe('listening', () => {
  async function newServer(options = {}) {
    const server = await createHttpServer(options, (_req, res) => res.end(), '')
    onTestFinished(server.close)
    return server.httpServer
  }

  test.for([
    ['127.0.0.1', '127.0.0.1'],
    ['127.0.0.1', undefined],
    ['::1', '127.0.0.1'],
    ['127.0.0.1', '::1'],
  ])('a port held on %s is passed over for the host %s', async ([held, host], { skip }) => {
    skip(!hasIpv6 && [held, host].includes('::1'))
    const { port } = await serve(() => {}, { host: held })
    const server = await newServer()
    await expect(listen(server, { port, host, strictPort: true })).rejects.toThrow(
      `Port ${port} is already in use`,
    )
    const next = await listen(server, { port, host })
    expect(next).toBeGreaterThan(port)
    expect(server.address().address).toMatch(/^(127\.0\.0\.1|::1)$/)
    const name = host === '::1' ? '[::1]' : (host ?? 'localhost')
    expect(resolveServerUrls(server, { host }, '/app/')).toEqual({
      local: [`http://${name}:${next}/app/`],
      network: [],
    })
  })

  test('the address is opened once, so whoever waits for the port meets the server', async () => {
    const holder = await newServer()
    const port = await listen(holder, { host: '127.0.0.1' })
    await new Promise((resolve) => holder.close(resolve))
    const opening = vi.spyOn(net.Server.prototype, 'listen')
    onTestFinished(() => opening.mockRestore())
    const opened = await listen(await newServer(), { port, host: '127.0.0.1' })
    expect(opening.mock.calls.filter((call) => call.join() === `${opened},127.0.0.1`)).toHaveLength(
      1,
    )
  })

  test('a port that is no port, and a certificate that is none, are explained', async () => {
    await expect(listen(await newServer(), { port: 70000 })).rejects.toThrow('from 0 to 65535')
    await expect(newServer({ https: { key: 'missing.key', cert: 'missing.crt' } })).rejects.toThrow(
      'paths of existing files',
    )
  })

  test('a wildcard address is shown as localhost and the network addresses', () => {
    vi.spyOn(os, 'networkInterfaces').mockReturnValueOnce({
      lo: [{ family: 'IPv4', internal: true, address: '127.0.0.1' }],
      wifi: [{ family: 'IPv4', internal: false, address: '192.0.2.7' }],
    })
    const bound = { address: () => ({ address: '::', port: 1 }) }
    expect(resolveServerUrls(bound, { host: true, https: true }, '/')).toEqual({
      local: ['https://localhost:1/'],
      network: ['https://192.0.2.7:1/'],
    })
  })
})

test('the self-signed certificate covers loopback, is kept, and is replaced when damaged or old', async () => {
  const { root } = scratch()
  const pem = await selfSignedCertificate(root)
  const certificate = new X509Certificate(pem)
  expect([
    certificate.checkHost('localhost'),
    certificate.checkIP('127.0.0.1'),
    certificate.checkIP('::1'),
  ]).not.toContain(undefined)
  // The identifier of ECDSA with SHA-256.
  expect(certificate.raw.toString('hex')).toContain('2a8648ce3d040302')
  expect(await selfSignedCertificate(root)).toBe(pem)

  fs.truncateSync(certificateFileIn(root), pem.length - 100)
  const mended = await selfSignedCertificate(root)
  expect(new X509Certificate(mended).fingerprint).not.toBe(certificate.fingerprint)
  vi.setSystemTime(Date.parse(certificate.validTo))
  onTestFinished(() => vi.useRealTimers())
  expect(await selfSignedCertificate(root)).not.toBe(mended)
})

test('hosts: loopback names, addresses and configured names pass', () => {
  const server = {
    allowedHosts: ['App.test', '.team.test'],
    hmr: { host: 'hmr.test' },
    origin: 'http://cdn.test:1',
  }
  const passes = (host) => !hostRefusal({ headers: { host }, socket: {} }, { server }, 'server')
  const good =
    'localhost LOCALHOST:80 a.localhost localhost. [::1]:1 192.0.2.7:1 app.test:1 team.test a.team.test hmr.test cdn.test'
  const bad =
    'evil.test localhost.evil.test notlocalhost 127.0.0.1.evil.test a.app.test myteam.test localhost@evil.test localhost:1:evil [evil]'
  expect(good.split(' ').filter((host) => !passes(host))).toEqual([])
  expect([...bad.split(' '), ''].filter(passes)).toEqual([])
})

test('origins: each form of the cors option decides', async () => {
  const trusts = (cors, headers = { origin: 'http://a.test' }) =>
    isFromTrustedPage({ headers: { host: 'localhost:1', ...headers } }, cors)
  const allowing = [
    true,
    '*',
    'http://a.test',
    [/b/, /a\.test$/],
    (_origin, done) => done(null, true),
  ]
  const refusing = [
    false,
    undefined,
    'http://b.test',
    [/b/],
    (_origin, done) => done(new Error('no')),
  ]
  for (const origin of allowing) expect(await trusts({ origin })).toBe(true)
  for (const origin of refusing) expect(await trusts({ origin })).toBe(false)
  expect(await trusts(false, { origin: 'http://localhost:1' })).toBe(true)
  expect(await trusts({ origin: 'http://a.test' }, { referer: 'http://a.test/page' })).toBe(true)
  expect(
    await trusts({ origin: 'http://a.test' }, { referer: 'http://b.test/http://a.test' }),
  ).toBe(false)
  expect(await trusts({ origin: 'http://a.test' }, {})).toBe(false)
})

test('BROWSER names a script that gets the URL to open', async () => {
  const project = scratch({
    'browser.cjs': `require('fs').writeFileSync(__dirname + '/opened', process.argv.slice(2).join(' '))`,
    opened: '',
  })
  vi.stubEnv('BROWSER', project.pathOf('browser.cjs')).stubEnv('BROWSER_ARGS', '--private')
  onTestFinished(() => vi.unstubAllEnvs())
  await openBrowser({ local: ['http://localhost:1/app/'], network: [] }, 'docs/?a&b', console)
  await expect.poll(() => project.read('opened')).toBe('--private http://localhost:1/app/docs/?a&b')
})
