import fs from 'node:fs'
import path from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import * as vite from '../../dist/node/index.js'
import { openSocket, request, startBackend } from '../support/http.ts'
import { packageFiles } from '../support/packages.ts'
import { runNode } from '../support/process.ts'
import { createProject, REPOSITORY } from '../support/project.ts'

const manual = fs.readFileSync(path.join(REPOSITORY, 'docs/api.md'), 'utf8')

const APP = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js': 'import "./label.js"; import.meta.hot?.accept("./label.js")',
  'label.js': 'export default import.meta.env.VITE_LABEL',
  'side.js': 'export default "SIDE"',
}

function createApp(files = {}) {
  const project = createProject({ files: { ...APP, ...files } })
  onTestFinished(project.dispose)
  return project
}

function recordingLogger(level, options = {}) {
  const lines = []
  const log = (line) => lines.push(stripVTControlCharacters(line))
  const logger = vite.createLogger(level, { ...options, console: { log, warn: log, error: log } })
  return { logger, lines }
}

/** A dev server in this process. It does not listen yet. */
async function create(config = {}, files = {}) {
  const project = createApp(files)
  const { logger, lines } = recordingLogger('info')
  const base = { root: project.root, server: { host: '127.0.0.1', port: 0 } }
  const server = await vite.createServer({
    ...vite.mergeConfig(base, config),
    customLogger: logger,
  })
  onTestFinished(() => server.close())
  return { project, server, lines }
}

async function join(url) {
  const { messages, closed } = await openSocket(url)
  const received = (type) =>
    messages.map((text) => JSON.parse(text)).filter((message) => message.type === type)
  return { received, closed }
}

test('the manual names every export and every member of the servers', async () => {
  const { project, server } = await create({}, { 'dist/index.html': '' })
  const built = await vite.preview({ root: project.root, preview: { port: 0 } })
  await built.close()
  const names = [vite, server, built].flatMap((holder) => Object.keys(holder))
  expect(names.filter((name) => !new RegExp(`\`${name}\\b`).test(manual))).toEqual([])
})

test("the manual's script runs, and exits by itself", async () => {
  const [, script] = /^```js\n(.*?)^```/ms.exec(manual)
  const { code, output } = await runNode(['script.js'], {
    cwd: createApp({ 'script.js': script }).root,
  })
  expect([code, output]).toEqual([0, expect.stringMatching(/Local:.*import "\/label\.js"/s)])
})

test('resolvedUrls and printUrls hold from listen to close', async () => {
  const { server, lines } = await create({ base: '/app/' })
  expect(server.resolvedUrls).toBeNull()
  expect(() => server.printUrls()).toThrow('listen()')

  expect(await server.listen()).toBe(server)
  const url = `http://127.0.0.1:${server.httpServer.address().port}/app/`
  expect(server.resolvedUrls).toEqual({ local: [url], network: [] })
  server.printUrls()
  expect(lines.join('\n')).toContain(`Local:   ${url}`)
  await server.close()
  expect(server.resolvedUrls).toBeNull()
})

test('environments and their plugin containers keep the two sides apart', async () => {
  const plugins = [
    {
      name: 'side',
      resolveId: (source) => (source === 'virtual:side' ? '\0side' : null),
      load: (id, { ssr }) => (id === '\0side' ? `export default ${ssr}` : null),
      transform(code) {
        return code.replace('SIDE', this.environment.name)
      },
    },
  ]
  const { project, server } = await create({ plugins })
  expect(Object.keys(server.environments)).toEqual(['client', 'ssr'])
  for (const [name, environment] of Object.entries(server.environments)) {
    const { pluginContainer, config } = environment
    expect(config.consumer).toBe(name === 'ssr' ? 'server' : 'client')
    expect((await environment.transformRequest('/side.js')).code).toContain(`"${name}"`)
    const { id } = await pluginContainer.resolveId('virtual:side')
    const loaded = await pluginContainer.load(id)
    expect(loaded.code ?? loaded).toBe(`export default ${name === 'ssr'}`)
    expect((await pluginContainer.transform('"SIDE"', '/a.js')).code).toBe(`"${name}"`)
  }
  expect((await server.pluginContainer.resolveId('./side')).id).toBe(project.pathOf('side.js'))
  expect(await server.pluginContainer.resolveId('./absent')).toBeNull()
})

test('warmupRequest and server.warmup compile ahead, once, and never reject', async () => {
  const seen = []
  const transform = (_, id, { ssr }) => void seen.push(`${path.basename(id)}${ssr ? ' ssr' : ''}`)
  const { server, lines } = await create(
    {
      plugins: [{ name: 'seen', transform }],
      server: { warmup: { clientFiles: ['./pages/*.js'], ssrFiles: ['./render.js'] } },
    },
    {
      'pages/a.js': 'import "../deep.js"',
      'deep.js': '',
      'render.js': '',
      'broken.ts': 'let = = 1',
    },
  )
  await server.listen()
  await expect
    .poll(() => seen)
    .toEqual(expect.arrayContaining(['a.js', 'deep.js', 'render.js ssr']))
  expect(seen).not.toContain('side.js')

  await server.warmupRequest('/side.js')
  expect(seen).toContain('side.js')
  await server.transformRequest('/side.js')
  expect(seen.filter((name) => name === 'side.js')).toHaveLength(1)

  await server.warmupRequest('/broken.ts')
  expect(lines.join('\n')).toContain('Could not warm up /broken.ts')
  await expect(server.transformRequest('/broken.ts')).rejects.toMatchObject({ loc: { line: 1 } })
})

test('waitForRequestsIdle waits for other modules, and not for the one that asks', async () => {
  const events = []
  let release
  const held = new Promise((resolve) => (release = resolve))
  async function transform(_, id) {
    if (id.endsWith('side.js')) {
      events.push('held')
      await held
      events.push('released')
    } else if (id.endsWith('label.js')) {
      events.push('asking')
      await server.waitForRequestsIdle(id)
      events.push('idle')
    }
  }
  const { server } = await create({ appType: 'custom', plugins: [{ name: 'slow', transform }] })
  const slow = server.transformRequest('/side.js')
  await expect.poll(() => events).toEqual(['held'])
  const asking = server.transformRequest('/label.js')
  // Longer than the quiet time after which a server with no work counts as idle.
  await expect.poll(() => events).toEqual(['held', 'asking'])
  const idle = await create({ appType: 'custom' })
  for (let round = 0; round < 2; round++) await idle.server.waitForRequestsIdle()
  release()
  await Promise.all([slow, asking])
  expect(events).toEqual(['held', 'asking', 'released', 'idle'])
})

test('reloadModule loads a module again and updates the page, or says why it reloads', async () => {
  let count = 0
  const load = (id) => (id.endsWith('label.js') ? `export default ${++count}` : null)
  const { server, lines } = await create(
    { plugins: [{ name: 'count', load }] },
    { 'ping.js': 'import "./pong.js"', 'pong.js': 'import "./ping.js"' },
  )
  await server.listen()
  const page = await join(server.resolvedUrls.local[0])
  for (const url of ['/main.js', '/label.js', '/ping.js', '/pong.js'])
    await server.transformRequest(url)
  const reload = async (url) => server.reloadModule(await server.moduleGraph.getModuleByUrl(url))

  await reload('/label.js')
  await expect
    .poll(() => page.received('update'))
    .toMatchObject([{ updates: [{ path: '/main.js', acceptedPath: '/label.js' }] }])
  expect((await server.transformRequest('/label.js')).code).toContain('default 2')

  await reload('/ping.js')
  const reason = 'ping.js → pong.js → ping.js is an import cycle in which no module accepts updates'
  await expect.poll(() => page.received('full-reload')).toMatchObject([{ reason }])
  expect(lines.join('\n')).toContain(reason)
})

test.each([
  [true, 'update'],
  [false, 'full-reload'],
])('acceptExports with hmrPartialAccept: %s gives: %s', async (hmrPartialAccept, type) => {
  const { server } = await create(
    { experimental: { hmrPartialAccept } },
    {
      'main.js': 'import { a } from "./label.js"; a',
      'label.js': 'export let a, b; import.meta.hot.acceptExports(["a"])',
    },
  )
  await server.listen()
  const page = await join(server.resolvedUrls.local[0])
  for (const url of ['/main.js', '/label.js']) await server.transformRequest(url)
  await server.reloadModule(await server.moduleGraph.getModuleByUrl('/label.js'))
  await expect.poll(() => page.received(type)).toHaveLength(1)
})

test('transformRequest gives null for no module, and the install command for no package', async () => {
  const { server } = await create({}, { 'side.js': 'import "@no-such/package/deep"' })
  expect(await server.transformRequest('/absent.js')).toBeNull()
  await expect(server.transformRequest('/side.js')).rejects.toThrow(
    /npm install @no-such\/package\b(?!\/)/,
  )
})

test('the watcher reports edits, and files that are added to it', async () => {
  const { project, server } = await create({}, { '../outside.txt': '' })
  const changed = new Set()
  server.watcher.on('change', (file) => changed.add(path.basename(file)))
  server.watcher.add(project.pathOf('../outside.txt'))
  await server.listen()
  // A file's clock is coarse, so an edit in the server's first milliseconds can look older than it.
  function editAgain() {
    for (const file of ['side.js', '../outside.txt']) project.write(file, '// edited')
    return [...changed].sort()
  }
  await expect.poll(editAgain, { interval: 100 }).toEqual(['outside.txt', 'side.js'])
})

test('restart keeps the object and the port, and two calls at once share one', async () => {
  const hooks = []
  const plugin = {
    name: 'life',
    buildStart: () => void hooks.push('start'),
    closeBundle: () => void hooks.push('close'),
  }
  const { project, server } = await create({ plugins: [plugin], server: { watch: null } })
  await server.listen()
  const [url] = server.resolvedUrls.local
  project.write('.env', 'VITE_LABEL=restarted')

  await Promise.all([server.restart(), server.restart()])
  expect(hooks).toEqual(['start', 'close', 'start'])
  expect(server.resolvedUrls.local).toEqual([url])
  expect(server.config.env.VITE_LABEL).toBe('restarted')
  expect((await request(url, '/label.js')).text).toContain('restarted')
  expect((await server.transformRequest('/label.js')).code).toContain('restarted')

  await server.restart(true)
  expect(server.config.optimizeDeps.force).toBe(true)
  await server.close()
  await server.restart()
  expect(hooks).toEqual(['start', 'close', 'start', 'close', 'start', 'close'])
  await expect(request(url, '/')).rejects.toThrow('ECONNREFUSED')
})

test('a server that restarts before or while it opens its port ends up listening', async () => {
  const { server: early } = await create()
  await early.restart()
  await early.listen()
  expect((await request(early.resolvedUrls.local[0], '/side.js')).status).toBe(200)

  // The first `buildStart` ends only once the restart has configured the second server.
  let release
  let servers = 0
  const held = new Promise((resolve) => (release = resolve))
  const plugin = {
    name: 'slow',
    buildStart: () => held,
    configureServer: () => () => void (++servers === 2 && setImmediate(release)),
  }
  const { server } = await create({ plugins: [plugin] })
  const listening = server.listen().then(() => server.printUrls())
  await Promise.all([listening, server.restart()])
  expect((await request(server.resolvedUrls.local[0], '/side.js')).status).toBe(200)
})

test('in middleware mode, what the host mounted serves the restarted server', async () => {
  const host = await startBackend()
  onTestFinished(host.close)
  const { project, server } = await create({
    server: { middlewareMode: true, hmr: { server: host.server }, watch: null },
  })
  host.server.on('request', server.middlewares)
  expect([server.httpServer, server.resolvedUrls]).toEqual([null, null])
  await expect(server.listen()).rejects.toThrow('middleware mode')
  const before = await join(host.url)

  project.write('.env', 'VITE_LABEL=restarted')
  await server.restart()
  await before.closed
  expect((await request(host.url, '/label.js')).text).toContain('restarted')
  const after = await join(host.url)
  server.ws.send('greeting', 1)
  await expect.poll(() => after.received('custom')).toMatchObject([{ event: 'greeting', data: 1 }])
})

test('close() at each stage of a restart leaves nothing running', async () => {
  const project = createApp({
    'closing.js': `import { createServer } from 'vite'
      for (const middlewareMode of [false, true]) {
        for (const hook of ['config', 'configureServer', 'buildEnd', 'buildStart']) {
          let isRestarting = false
          let closing
          const plugin = { name: 'closer', async [hook]() {
            if (isRestarting) closing ??= server.close()
            await new Promise(setImmediate)
          } }
          const server = await createServer({ plugins: [plugin], server: { port: 0, middlewareMode } })
          if (!middlewareMode) await server.listen()
          isRestarting = true
          await server.restart()
          await closing
          if (!closing || server.resolvedUrls) throw new Error(hook)
        }
      }
      setTimeout(() => {
        console.log('still running:', process.getActiveResourcesInfo())
        process.exit(1)
      }, 20_000).unref()`,
  })
  expect(await runNode(['closing.js'], { cwd: project.root })).toEqual({ code: 0, output: '' })
})

test('resolveConfig serves optimizeDeps and createIdResolver', async () => {
  const project = createApp({
    'main.js': 'import "old"; import "new"',
    ...packageFiles('old', { 'index.js': 'exports.a = 1' }),
    ...packageFiles(
      'new',
      { 'browser.js': 'export {}', 'node.js': 'export {}' },
      { exports: { browser: './browser.js', node: './node.js' } },
    ),
  })
  const config = await vite.resolveConfig({ root: project.root, logLevel: 'silent' }, 'serve')
  const file = (name) => project.pathOf(`node_modules/${name}`)
  expect((await vite.optimizeDeps(config)).optimized).toEqual({
    old: { id: 'old', src: file('old/index.js'), needsInterop: true },
    new: { id: 'new', src: file('new/browser.js'), needsInterop: false },
  })
  const resolve = vite.createIdResolver(config)
  const importer = project.pathOf('main.js')
  expect(await resolve({ name: 'client' }, 'new', importer)).toBe(file('new/browser.js'))
  expect(await resolve({ name: 'ssr' }, 'new', importer)).toBe(file('new/node.js'))
  expect(await resolve({ name: 'client' }, 'new', importer, true)).toBeUndefined()
})

test('createLogger obeys its level, and remembers warnings and errors', () => {
  const { logger, lines } = recordingLogger('warn', { prefix: '[mine]' })
  const error = new Error('failed')
  logger.info('hidden')
  expect([logger.hasWarned, logger.hasErrorLogged(error)]).toEqual([false, false])
  logger.warnOnce('once')
  logger.warnOnce('once')
  logger.error('failed', { error, timestamp: true })
  expect(lines).toEqual(['once', expect.stringMatching(/^\d\d:\d\d:\d\d \[mine\] failed$/)])
  expect([logger.hasWarned, logger.hasErrorLogged(error)]).toEqual([true, true])
  expect(vite.createLogger('info', { customLogger: logger })).toBe(logger)
})

test('the small helpers', async () => {
  expect(vite.normalizePath('/a//b/../c.js')).toBe('/a/c.js')
  expect(['a.scss?inline', 'a.js'].map((id) => vite.isCSSRequest(id))).toEqual([true, false])
  expect(vite.parseAst('let a').body[0].kind).toBe('let')
  expect((await vite.parseAstAsync('var a')).body[0].kind).toBe('var')
  expect([vite.version, vite.rollupVersion]).toEqual([
    expect.stringMatching(/^7\.\d+\.\d+$/),
    expect.stringMatching(/^4\.\d+\.\d+$/),
  ])
})
