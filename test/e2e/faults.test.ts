import { execFile } from 'node:child_process'
import fs from 'node:fs'
import { setTimeout as delay } from 'node:timers/promises'
import { promisify } from 'node:util'
import { describe, expect, test } from 'vitest'
import { describeApp, DEV_MODES, startApp } from '../support/app.ts'

const PAGE =
  '<!doctype html><link rel="icon" href="data:,"><p></p><script type="module" src="/main.js"></script>'
const showing = (imports, expression) =>
  `${imports}\ndocument.querySelector('p').textContent = ${expression}\nimport.meta.hot.accept()\n`
const exporting = (value) => `export default ${JSON.stringify(value)}\n`

/** Resolves once an edit reaches the page by the watcher's own events. */
async function watched(app) {
  await app.connected()
  await expect
    .poll(() => fetch(new URL('/is-watching', app.url)).then((response) => response.text()))
    .toBe('true')
}

const WATCH_PROBE = `{
  name: 'watch-probe',
  async configureServer({ watcher, middlewares }) {
    const [fs, path] = [await import('node:fs'), await import('node:path')]
    let isReady = false
    watcher.once('ready', () => (isReady = true))
    middlewares.use('/is-watching', (req, res) => res.end(String(isReady)))
    middlewares.use('/hold-events', (req, res) => {
      const { emit } = watcher
      const held = []
      // Chokidar's own events carry stats.
      watcher.emit = (...event) =>
        event[0] === 'change' && event[2] && /[13579]\\.js$/.test(event[1]) ? held.push(event) : emit.apply(watcher, event)
      middlewares.stack.unshift({ route: '/release-events', handle(req, res) {
        watcher.emit = emit
        for (const event of held) watcher.emit(...event)
        res.end(String(held.length))
      } })
      res.end()
    })
    middlewares.use('/repeat-event', (req, res) => {
      const file = path.resolve('dep.tsx')
      watcher.emit('change', file, req.url.endsWith('forced') ? undefined : fs.statSync(file))
      res.end()
    })
    middlewares.use('/exhaust-watchers', (req, res) => {
      watcher.unwatch(process.cwd())
      watcher.emit('error', Object.assign(new Error('no space'), { code: 'ENOSPC' }))
      res.end()
    })
  },
}`

const files = {
  'index.html': PAGE,
  'main.js': showing("import dep from './dep'", 'dep'),
  'dep.ts': exporting('first'),
  'vite.config.js': `export default { plugins: [${WATCH_PROBE}] }`,
}

describeApp('files that change', { files, modes: DEV_MODES }, (app) => {
  const expectShown = (text) => expect.poll(() => app.text('p')).toBe(text)

  test('a rename to another extension', async () => {
    await watched(app)
    fs.renameSync(app.pathOf('dep.ts'), app.pathOf('dep.tsx'))
    app.write('dep.tsx', exporting('renamed'))
    await expectShown('renamed')
    await expect.poll(app.overlay).toBe(null)
  })

  test('a new file that outranks the one in use', async () => {
    app.write('dep.js', exporting('outranks'))
    await expectShown('outranks')
    app.remove('dep.js')
    await expectShown('renamed')
  })

  test('a file deleted and restored', async () => {
    app.remove('dep.tsx')
    await expect.poll(app.overlay).toContain('Failed to resolve import "./dep"')
    app.write('dep.tsx', exporting('restored'))
    await expectShown('restored')
    expect(await app.overlay()).toBe(null)
  })

  test.each([0, 2, 20, 45])('two writes %i ms apart', async (gap) => {
    app.write('dep.tsx', exporting(`early ${gap}`))
    // The gap is the input here, not a wait for a result.
    await delay(gap)
    app.write('dep.tsx', exporting(`final ${gap}`))
    await expectShown(`final ${gap}`)
  })

  test('a save by temporary file and rename', async () => {
    app.write('dep.tsx.tmp', exporting('atomic'))
    fs.renameSync(app.pathOf('dep.tsx.tmp'), app.pathOf('dep.tsx'))
    await expectShown('atomic')
  })

  test('a file written in two pieces', async () => {
    app.write('dep.tsx', 'export default "in two')
    await expect.poll(app.overlay).toContain('dep.tsx')
    fs.appendFileSync(app.pathOf('dep.tsx'), ' pieces"')
    await expectShown('in two pieces')
    expect(await app.overlay()).toBe(null)
  })

  test('a save that the watcher reports twice gives one update, and a plugin can ask for another', async () => {
    const runs = () => app.page.evaluate(() => window.runs)
    app.write('dep.tsx', `window.runs = (window.runs ?? 0) + 1\n${exporting('counted')}`)
    await expectShown('counted')
    await fetch(new URL('/repeat-event', app.url))
    // Updates come in order, so a repeated one would be here before this one.
    app.edit('main.js', '= dep', "= dep + ' again'")
    await expectShown('counted again')
    expect(await runs()).toBe(1)

    await fetch(new URL('/repeat-event/forced', app.url))
    await expect.poll(runs).toBe(2)
    app.write('main.js', files['main.js'])
    await expectShown('counted')
  })

  test('none of that reloaded the page', () => {
    expect(app.loads).toBe(1)
  })

  test('when the system runs out of watchers, edits still arrive', async () => {
    await fetch(new URL('/exhaust-watchers', app.url))
    await expect.poll(app.output).toContain('limit on file watchers')
    app.write('dep.tsx', exporting('polled'))
    await expectShown('polled')
  })
})

describe.each(DEV_MODES)('%s', (mode) => {
  test('a refresh shows what is on disk when the watcher ignores it', async () => {
    const app = await startApp({
      mode,
      config: { server: { watch: { ignored: ['**/ignored/**'] } } },
      files: {
        'index.html': PAGE,
        'main.js': showing(
          "import dep from './ignored/dep'\nimport './ignored/a.css'",
          "[dep, ...Object.keys(import.meta.glob('./ignored/*.txt'))]",
        ),
        'ignored/dep.ts': exporting('one'),
        'ignored/a.css': '@import "./b.css";',
        'ignored/b.css': 'p { order: 1 }',
      },
    })
    const refreshed = async () => (
      await app.goto(),
      `${await app.text('p')} ${await app.style('p', 'order')}`
    )
    expect(await refreshed()).toBe('one 1')
    app.write('ignored/dep.ts', exporting('two'))
    app.write('ignored/b.css', 'p { order: 2 }')
    expect(await refreshed()).toBe('two 2')
    app.remove('ignored/dep.ts')
    app.write('ignored/dep.tsx', exporting('six'))
    app.write('ignored/new.txt', '')
    expect(await refreshed()).toBe('six,./ignored/new.txt 2')
    expect(app.output()).not.toContain('hmr update')
  })

  test.each(['prompt', 'slow'])(
    'an edit before the page’s socket opens is not lost (%s greeting)',
    async (greeting) => {
      const app = await startApp({ mode, files })
      await watched(app)
      await app.page.routeWebSocket(/./, async (socket) => {
        if (app.output().includes('hmr update')) return void socket.connectToServer()
        app.write('dep.ts', exporting('meanwhile'))
        await expect.poll(app.output).toContain('hmr update')
        const server = socket.connectToServer()
        if (greeting === 'prompt') return
        socket.onMessage(async (message) => {
          // The delay is the input here, not a wait for a result.
          await delay(JSON.parse(message).data?.age ?? 0)
          server.send(message)
        })
      })
      await app.goto()
      await expect.poll(app.output).toContain('a file changed while the page was loading')
      await expect.poll(() => app.text('p')).toBe('meanwhile')
    },
  )

  test('an edit to code that the page has fetched and not yet run is not lost', async () => {
    const app = await startApp({ mode, files })
    await watched(app)
    // A deferred script holds back the module scripts that follow it.
    await app.page.route('**/gate.js', async (route) => {
      await app.connected()
      await expect.poll(() => fetched.length).toBeGreaterThan(0)
      app.write('dep.ts', exporting('meanwhile'))
      await expect.poll(app.output).toContain('hmr update')
      await route.fulfill({ contentType: 'text/javascript', body: '' })
    })
    await app.goto('about:blank')
    const fetched = []
    app.page.on('response', async (response) => {
      if ((await response.text().catch(() => '')).includes('"first"')) fetched.push(response)
    })
    app.logs.length = 0
    app.write(
      'gated.html',
      PAGE.replace('<script', '<script defer src="/gate.js"></script><script'),
    )
    await app.goto('gated.html')
    await expect.poll(() => app.text('p')).toBe('meanwhile')
  })

  test('an error page comes back after the fix, also if it never heard of the error', async () => {
    const config = `
      import fs from 'node:fs'
      const transformIndexHtml = () => void fs.readFileSync('needed.txt')
      export default { plugins: [{ name: 'needy', transformIndexHtml }, ${WATCH_PROBE}] }`
    const app = await startApp({
      mode,
      files: { ...files, 'vite.config.js': config, 'needed.txt': '' },
    })
    await watched(app)
    await app.page.routeWebSocket(/./, (socket) => {
      socket.connectToServer().onMessage((message) => {
        if (JSON.parse(message).type !== 'error') socket.send(message)
      })
    })
    app.remove('needed.txt')
    app.logs.length = 0
    await app.goto()
    await app.connected()
    expect(await app.text('pre')).toContain('needed.txt')
    app.write('needed.txt', '')
    app.write('dep.ts', exporting('mended'))
    await expect.poll(() => app.text('p')).toBe('mended')
  })

  test('a plugin that throws in any hook leaves the server working', async () => {
    const config = `
      import fs from 'node:fs'
      const failsIn = (hook) => async () => {
        if (fs.readFileSync('failing.txt', 'utf8') === hook) throw new Error('broken ' + hook)
      }
      const hooks = ['resolveId', 'load', 'transform', 'transformIndexHtml', 'watchChange', 'handleHotUpdate']
      const faulty = Object.fromEntries(hooks.map((hook) => [hook, failsIn(hook)]))
      export default { plugins: [{ name: 'faulty', enforce: 'pre', ...faulty }, ${WATCH_PROBE}] }`
    const app = await startApp({
      mode,
      files: { ...files, 'vite.config.js': config, 'failing.txt': '' },
    })
    await watched(app)
    for (const hook of [
      'resolveId',
      'load',
      'transform',
      'watchChange',
      'handleHotUpdate',
      'transformIndexHtml',
    ]) {
      app.write('failing.txt', hook)
      if (hook === 'transformIndexHtml') await app.goto()
      else app.write('main.js', showing("import dep from './dep'", `'during ${hook}'`))
      await expect.poll(app.output).toMatch(new RegExp(`broken ${hook}\\s+Plugin: faulty`))
      app.write('failing.txt', '')
      app.write('main.js', showing("import dep from './dep'", `'after ${hook}'`))
      await expect.poll(() => app.text('p')).toBe(`after ${hook}`)
    }
  })
})

test('a branch switch that changes 1,000 files gives one update, however the watcher lags', async () => {
  const names = Array.from({ length: 1000 }, (_, index) => `m${index}`)
  const modules = (value) =>
    Object.fromEntries(names.map((name) => [`parts/${name}.js`, exporting(value)]))
  const imports = names.map((name) => `import ${name} from './parts/${name}.js'`).join('\n')
  const main = showing(imports, `[${names}].reduce((sum, value) => sum + value)`)
  const app = await startApp({
    mode: 'packed',
    files: { ...files, ...modules(1), 'main.js': main },
  })
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid']
  const git = (command) =>
    promisify(execFile)('git', [...identity, ...command.split(' ')], { cwd: app.root })
  await git('init -q -b other')
  // The other branch is made from a copy, so that the page sees nothing of it yet.
  for (const [file, content] of Object.entries(modules(2)))
    app.write(`node_modules/other/${file}`, content)
  await git('--work-tree node_modules/other add parts')
  await git('commit -qm two')
  await git('checkout -q --orphan current')
  await git('add parts')
  await git('commit -qm one')

  await watched(app)
  const updates = () => app.output().match(/hmr update|page reload/g)
  await fetch(new URL('/hold-events', app.url))
  await git('checkout -q other')
  await expect.poll(() => app.text('p')).toBe('2000')
  await expect.poll(updates).toEqual(['hmr update'])

  const released = await fetch(new URL('/release-events', app.url))
  expect(Number(await released.text())).toBeGreaterThan(0)
  app.write('parts/m1.js', exporting(3))
  await expect.poll(() => app.text('p')).toBe('2001')
  await expect.poll(updates).toEqual(['hmr update', 'hmr update'])
})

test('64 connections get no wrong answer while files are edited', async () => {
  const names = Array.from({ length: 8 }, (_, index) => `/m${index}.ts`)
  const source = (name, version) =>
    `export const name: string = '${name}', version: number = ${version}`
  const app = await startApp({
    path: null,
    files: Object.fromEntries(names.map((name) => [name, source(name, 0)])),
  })
  const versions = Object.fromEntries(names.map((name) => [name, 0]))

  await Promise.all(
    Array.from({ length: 64 }, async (_, client) => {
      for (let round = 0; round < 20; round++) {
        const name = names[(client + round) % names.length]
        if ((client + round) % 5 === 0) {
          app.write(`${name}.tmp`, source(name, ++versions[name]))
          fs.renameSync(app.pathOf(`${name}.tmp`), app.pathOf(name))
        }
        const onDisk = versions[name]
        const code = await (await fetch(new URL(name, app.url))).text()
        expect(code).toContain(`name = "${name}"`)
        expect(Number(/version = (\d+)/.exec(code)[1])).toBeGreaterThanOrEqual(onDisk)
      }
    }),
  )
})
