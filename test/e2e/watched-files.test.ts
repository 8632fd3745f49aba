import { once } from 'node:events'
import { expect, onTestFinished, test } from 'vitest'
import { createServer } from '../../dist/node/index.js'
import { describeApp, DEV_MODES, startApp } from '../support/app.ts'
import { createProject } from '../support/project.ts'

const PAGE = '<!doctype html><link rel="icon" href="data:,"><p></p><b></b>'
const ENTRY = '<script type="module" src="/main.js"></script>'

/** How a plugin names what it watches, and the file that is then edited. */
const SPELLINGS = [
  ['data/from-cwd.txt', 'data/from-cwd.txt'],
  ['./beside.txt', 'src/beside.txt'],
  ['../outside/relative.txt', '../outside/relative.txt'],
  ['/data/rooted.txt', 'data/rooted.txt'],
  ['/@alias/aliased.txt', 'styles/aliased.txt'],
  ['<root>/link/linked.txt', '../real/linked.txt'],
  ['<root>/near/a.txt', 'data/near/a.txt'],
  ['<root>/node_modules/member/a.txt', '../member/a.txt'],
  ['<url>/data/url.txt', 'data/url.txt'],
  ['<root>/folder', 'folder/deep/a.txt'],
  ['../outside/folder/', '../outside/folder/a.txt'],
]

const files = {
  'vite.config.js': `import fs from 'node:fs'
    import { pathToFileURL } from 'node:url'
    const root = import.meta.dirname
    const spellings = ${JSON.stringify(SPELLINGS)}
    const reading = {
      name: 'reading',
      configureServer(server) {
        server.watcher.add('../outside/added.txt')
        server.middlewares.use('/emit', (req, res) => {
          server.watcher.emit('change', 'src/counted.js')
          res.end()
        })
      },
      handleHotUpdate: ({ file }) => void console.log('heard of ' + file),
      transform(code, id) {
        const [, index] = /reader-(\\d+)\\.js$/.exec(id) ?? []
        if (!index) return
        const [spelling, file] = spellings[index]
        this.addWatchFile(spelling.replace('<root>', root).replace('<url>', pathToFileURL(root)))
        return 'seen[' + index + '] = ' + JSON.stringify(fs.readFileSync(file, 'utf8')) + ';import.meta.hot.accept()'
      },
    }
    const folderReader = {
      postcssPlugin: 'folder-reader',
      Once(sheet, { result }) {
        if (!result.opts.from.endsWith('counting.css')) return
        const dir = root + '/../outside/content'
        result.messages.push({ type: 'dir-dependency', dir, glob: '*.txt' })
        sheet.append('b { order: ' + fs.readdirSync(dir).length + ' }')
      },
    }
    export default {
      plugins: [reading],
      server: { fs: { allow: ['..'] } },
      resolve: { alias: { '/@alias': root + '/styles' } },
      css: { postcss: { plugins: [folderReader] } },
    }`,
  'index.html': `${PAGE}<script>seen = {}</script>
    <link rel="stylesheet" href="/@alias/a.css"><link rel="stylesheet" href="/link/b.css">
    <script type="module">seen.inline = Object.keys(import.meta.glob('./inline/*.js')).length</script>
    ${ENTRY}`,
  'main.js': `import './counting.css'\nimport './all.styl'\nimport './src/counted.js'\nimport './globs.js'
    ${SPELLINGS.map((_, index) => `import './src/reader-${index}.js'`).join('\n')}`,
  'globs.js': `seen.outside = Object.keys(import.meta.glob('../outside/pages/**/*.js')).length
    seen.unborn = Object.keys(import.meta.glob('./unborn/*.js')).length
    seen.linked = Object.keys(import.meta.glob('./link/*.js')).length
    seen.globRuns = (seen.globRuns ?? 0) + 1
    import.meta.hot.accept()`,
  'src/counted.js': 'seen.runs = (seen.runs ?? 0) + 1; import.meta.hot.accept()',
  'counting.css': '',
  'all.styl': `@import 'stylus/*'`,
  'stylus/a.styl': 'b\n  z-index 1',
  'styles/a.css': 'p { order: 1 }',
  '../real/b.css': 'p { flex-grow: 1 }',
  link: { link: '../real' },
  near: { link: 'data/near' },
  'node_modules/member': { link: '../../member' },
  'inline/a.js': '',
  '../outside/pages/a.js': '',
  '../outside/pages/other.txt': '',
  '../outside/content/a.txt': '',
  '../outside/added.txt': 'old',
  ...Object.fromEntries(
    SPELLINGS.flatMap(([, file], index) => [
      [file, 'old'],
      [`src/reader-${index}.js`, ''],
    ]),
  ),
}

describeApp('updates', { files, modes: DEV_MODES }, (app) => {
  const seen = (key) => app.page.evaluate((name) => window.seen[name], key).catch(() => undefined)

  test('a sheet that is linked through an alias or a symbolic link', async () => {
    await app.connected()
    app.edit('styles/a.css', '1', '2')
    await expect.poll(() => app.style('p', 'order')).toBe('2')
    app.edit('../real/b.css', '1', '2')
    await expect.poll(() => app.style('p', 'flex-grow')).toBe('2')
  })

  test.each(SPELLINGS.map((pair, index) => [...pair, index]))(
    'addWatchFile(%s)',
    async (_, file, index) => {
      expect(await seen(index)).toBe('old')
      app.write(file, 'new')
      await expect.poll(() => seen(index)).toBe('new')
    },
  )

  test('a relative path that a plugin gives to the watcher', async () => {
    app.write('../outside/added.txt', 'new')
    await expect.poll(app.output).toContain(`heard of ${app.pathOf('../outside/added.txt')}`)
    await fetch(new URL('/emit', app.url))
    await expect.poll(() => seen('runs')).toBe(2)
  })

  test("a file joins a PostCSS plugin's folder outside the root, or a Stylus glob", async () => {
    app.write('../outside/content/b.txt', 'b')
    await expect.poll(() => app.style('b', 'order')).toBe('2')
    app.write('stylus/b.styl', 'b\n  z-index 2')
    await expect.poll(() => app.style('b', 'z-index')).toBe('2')
  })

  test("a file joins a module's glob, which other files leave alone", async () => {
    app.write('../outside/pages/other.txt', 'text')
    await expect.poll(app.output).toMatch(/heard of .*other\.txt/)
    await fetch(new URL('/emit', app.url))
    await expect.poll(() => seen('runs')).toBe(3)
    expect(await seen('globRuns')).toBe(1)
    app.write('../outside/pages/deep/b.js', '// b')
    await expect.poll(() => seen('outside')).toBe(2)
    app.write('unborn/a.js', '// a')
    await expect.poll(() => seen('unborn')).toBe(1)
    app.write('../real/a.js', '// a')
    await expect.poll(() => seen('linked')).toBe(1)
    expect(app.loads).toBe(1)
  })

  test("a file joins and leaves an inline script's glob", async () => {
    app.write('inline/b.js', '// b')
    await expect.poll(() => seen('inline')).toBe(2)
    await expect.poll(() => app.logs.filter((log) => log.includes('connected.')).length).toBe(2)
    app.remove('inline/a.js')
    await expect.poll(() => seen('inline')).toBe(1)
  })
})

const showsText = {
  'index.html': PAGE + ENTRY,
  'main.js': `import './generated.js'\nimport './replaced.js'\nimport './text.js'`,
  'text.js': `document.querySelector('p').textContent = 'one'; import.meta.hot.accept()`,
  'generated.js': 'window.generated = 1',
  'replaced.js': 'window.replaced = 1',
  'settings.js': 'export default 1',
  '.env': 'VITE_A=1',
}

const configWith = (hooks) => `import fs from 'node:fs'
  import './settings.js'
  export default { plugins: [{
    name: 'own',
    configureServer: ({ watcher }) => void watcher.on('ready', () => console.log('watching')),
    ${hooks}
  }] }`

test('files that buildStart writes again with the same bytes change nothing', async () => {
  const hooks = `buildStart() {
      for (const file of ['generated.js', 'settings.js', '.env', 'index.html'])
        fs.writeFileSync(file, fs.readFileSync(file))
      fs.copyFileSync('replaced.js', 'replaced.tmp')
      fs.renameSync('replaced.tmp', 'replaced.js')
    },
    watchChange: (file) => console.log('heard of ' + file.split('/').pop())`
  const app = await startApp({ files: { ...showsText, 'vite.config.js': configWith(hooks) } })
  await expect.poll(app.output).toContain('watching')
  await app.connected()
  app.edit('text.js', 'one', 'two')
  await expect.poll(() => app.text('p')).toBe('two')
  expect(app.output().match(/heard of .*|restart|reload/g)).toEqual(['heard of text.js'])
  expect(app.loads).toBe(1)
})

test('a file that a plugin writes while the first page loads updates only what it changes', async () => {
  const hooks = `transform(_, id) {
      if (id.endsWith('/text.js') && !fs.existsSync('report.json')) fs.writeFileSync('report.json', '{}')
    },
    handleHotUpdate({ file, server }) {
      console.log('heard of ' + file.split('/').pop())
      if (file.endsWith('.json')) return [...server.moduleGraph.idToModuleMap.values()].filter(({ url }) => url.endsWith('.js'))
    }`
  const app = await startApp({ files: { ...showsText, 'vite.config.js': configWith(hooks) } })
  await expect.poll(app.output).toContain('heard of report.json')
  await app.connected()
  app.edit('text.js', 'one', 'two')
  await expect.poll(() => app.text('p')).toBe('two')
  expect([app.loads, app.output()]).toEqual([1, expect.not.stringContaining('reload')])
})

test('an env file that buildStart changes restarts the server once', async () => {
  const hooks = `buildStart: () => fs.writeFileSync('.env', 'VITE_A=2')`
  const files = { ...showsText, 'vite.config.js': configWith(hooks) }
  const app = await startApp({ files, path: null })
  await expect.poll(app.output).toMatch(/server restarted.*watching/s)
  await app.goto()
  app.edit('text.js', 'one', 'two')
  await expect.poll(() => app.text('p')).toBe('two')
  expect(app.output().match(/restarting/g)).toHaveLength(1)
})

async function serverOf(plugins) {
  const project = createProject({ files: { 'a.js': 'one', '../b.js': 'two' } })
  const server = await createServer({
    root: project.root,
    logLevel: 'silent',
    server: { host: '127.0.0.1', port: 0 },
    plugins,
  })
  onTestFinished(async () => {
    await server.close()
    project.dispose()
  })
  return { ...project, server }
}

test('a server that never listens watches', async () => {
  const { server, write, pathOf } = await serverOf([])
  await once(server.watcher, 'ready')
  write('a.js', 'changed')
  expect((await once(server.watcher, 'change'))[0]).toBe(pathOf('a.js'))
})

test('a plugin may close the watcher, before its first scan or after', async () => {
  const hooks = `buildStart() { this.addWatchFile('../outside.js') },
    configureServer: (server) => void server.watcher.close()`
  const app = await startApp({ files: { ...showsText, 'vite.config.js': configWith(hooks) } })
  await expect.poll(() => app.text('p')).toBe('one')

  const { server, pathOf } = await serverOf([])
  await once(server.watcher, 'ready')
  await server.watcher.close()
  server.watcher.add(pathOf('../c.js'))
  expect((await server.transformRequest(pathOf('../b.js'), { ssr: true })).code).toContain('two')

  app.edit('text.js', 'one', 'two')
  await app.goto()
  await expect.poll(() => app.text('p')).toBe('two')
  expect(app.output()).not.toMatch(/error/i)
})

test("a glob's file that is deleted before the watcher has started leaves the page", async () => {
  const app = await startApp({
    files: {
      'index.html': PAGE + ENTRY,
      'main.js': `document.querySelector('p').textContent = Object.keys(import.meta.glob('./found/**/*.js'))
        import.meta.hot.accept()
        import.meta.hot.send('shown')`,
      'found/a.js': '',
      'found/deep/b.js': '',
      'held.js': '',
      // The watcher waits for the warm-up, and that for the deletion.
      'vite.config.js': `import fs from 'node:fs'
        let release
        const held = new Promise((resolve) => (release = resolve))
        export default { server: { warmup: { clientFiles: ['held.js'] } }, plugins: [{
          name: 'deletes',
          transform: (_, id) => (id.endsWith('held.js') ? held : null),
          configureServer: ({ ws }) => void ws.on('shown', () => release(fs.rmSync('found/deep/b.js', { force: true }))),
        }] }`,
    },
  })
  await expect.poll(() => app.text('p')).toBe('./found/a.js')
})
