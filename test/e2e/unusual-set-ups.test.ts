import { execFileSync, spawn } from 'node:child_process'
import { describe, expect, onTestFinished, test } from 'vitest'
import { loadEnv } from '../../dist/node/index.js'
import { describeApp, DEV_MODES, startApp } from '../support/app.ts'
import { buildable, BUNDLERS } from '../support/build.ts'
import { runNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'
import { startServer } from '../support/server.ts'

const PAGE =
  '<!doctype html><link rel="icon" href="data:,"><p></p><script type="module" src="/main.js"></script>'
const showing = (text) => `document.querySelector('p').textContent = ${text}`
const IS_POSIX = process.platform !== 'win32'

function newProject(options) {
  const project = createProject(options)
  onTestFinished(project.dispose)
  return project
}

describe('files', () => {
  const WITH_PACKAGE = {
    'index.html': PAGE,
    'main.js': "import './app.ts'",
    'app.ts': `import word from 'word'\n${showing('word as string')}`,
    'node_modules/word/package.json': { name: 'word', main: 'word.js' },
    'node_modules/word/word.js': "module.exports = 'word'",
  }
  const utf16 = (json) => Buffer.from(`\uFEFF${JSON.stringify(json)}`, 'utf16le')
  const files = { ...WITH_PACKAGE, 'tsconfig.json': '', 'node_modules/word/tsconfig.json': '' }
  describeApp('an empty tsconfig.json', { files }, (app) => {
    test('is read', () => expect.poll(() => app.text('p')).toBe('word'))
  })

  test.each(['package.json', 'node_modules/word/package.json'])(
    '%s in UTF-16 is read by a build, and named by pre-bundling',
    async (file) => {
      const { root } = newProject({
        files: { ...WITH_PACKAGE, [file]: utf16({ main: 'word.js' }) },
      })
      expect((await runNode([CLI, 'build'], { cwd: root })).code).toBe(0)
      expect((await runNode([CLI, 'optimize'], { cwd: root })).output).toMatch(
        /saved as UTF-16[^]*package\.json/,
      )
    },
  )

  test('a config whose imports Node cannot load beside a package.json in UTF-16 names that file', async () => {
    const files = {
      'package.json': utf16({ type: 'module' }),
      'vite.config.js': "import { defineConfig } from 'vite'\nexport default defineConfig({})",
    }
    const { output } = await runNode([CLI, 'optimize'], { cwd: newProject({ files }).root })
    expect(output).toMatch(/package\.json[^]*UTF-16[^]*UTF-8/)
  })

  test('a config in Windows-1252 gets a warning with its line', async () => {
    const config = Buffer.from('export default {\n  define: { NAME: \'"caf\xe9"\' },\n}', 'latin1')
    const { output } = await runNode([CLI, 'optimize'], {
      cwd: newProject({ files: { 'vite.config.js': config } }).root,
    })
    expect(output).toMatch(/Windows-1252[^]*vite\.config\.js:2|vite\.config\.js:2[^]*Windows-1252/)
  })

  test.runIf(IS_POSIX)('a folder with ? in its name is named as the cause', async () => {
    const project = newProject({ folder: 'what?', files: { 'index.html': PAGE, 'main.js': '' } })
    expect((await runNode([CLI, 'build'], { cwd: project.root })).output).toMatch(
      /has a "\?".*Rename that folder/,
    )
  })

  test.runIf(IS_POSIX)('.env may be a named pipe, with a writer or without', async () => {
    const project = newProject({ files: { 'main.js': 'import.meta.env.VITE_WORD' } })
    execFileSync('mkfifo', [project.pathOf('.env')])
    spawn('sh', ['-c', 'echo VITE_WORD=piped > .env'], { cwd: project.root })
    for (const isWritten of [true, false]) {
      const server = await startServer(project.root)
      onTestFinished(() => server.stop())
      expect((await (await fetch(`${server.url}main.js`)).text()).includes('piped')).toBe(isWritten)
      expect(server.output().includes('a named pipe that nothing writes to')).toBe(!isWritten)
    }
  })
})

describe("libraries' contracts", () => {
  test('${A:=x} assigns, and ${A:?x} insists', () => {
    const envOf = (text) => loadEnv('test', newProject({ files: { '.env': text } }).root)
    expect(
      envOf('EMPTY=\nVITE_A=${EMPTY:=x}${NONE=y}\nVITE_B=$EMPTY$NONE\nVITE_C=${VITE_A:?no}'),
    ).toEqual({ VITE_A: 'xy', VITE_B: 'xy', VITE_C: 'xy' })
    expect(envOf('EMPTY=\nVITE_A=${EMPTY?no}')).toEqual({ VITE_A: '' })
    expect(() => envOf('EMPTY=\nVITE_A=${EMPTY:?ask the team}')).toThrow(
      'VITE_A needs EMPTY: ask the team',
    )
  })

  test.each(BUNDLERS)(
    'a # import may stand for a built-in in a server build by %s',
    async (bundler) => {
      const project = buildable({
        bundler,
        files: {
          'package.json': { type: 'module', imports: { '#fs': 'fs', '#path': { node: 'path' } } },
          'main.js':
            "import fs from '#fs'\nimport { join } from '#path'\nconsole.log(typeof fs.statSync, typeof join)",
        },
      })
      await project.build({ build: { ssr: 'main.js' } })
      expect((await runNode(['dist/main.js'], { cwd: project.root })).output).toBe(
        'function function\n',
      )
    },
  )

  test('a Sass without the modern API gets advice on its version', async () => {
    const project = buildable({
      files: {
        'index.html': '<link rel="stylesheet" href="/a.scss">',
        'a.scss': '',
        'node_modules/sass/package.json': { name: 'sass' },
        'node_modules/sass/index.js':
          "module.exports = { info: 'dart-sass\\t1.32.13\\t(Sass Compiler)', render() {} }",
      },
    })
    await expect(project.build()).rejects.toThrow(
      /Sass 1\.45 or later, and the project's is 1\.32\.13/,
    )
  })

  test("the watcher follows `cwd`, and chokidar's { path, recursive }", async () => {
    const config = `import path from 'node:path'
export default {
  server: { watch: { cwd: path.resolve('src'), ignored: [{ path: path.resolve('skipped'), recursive: true }, { path: 'one.js' }, '*.log'] } },
  plugins: [{ name: 'tells', configureServer({ watcher }) {
    watcher.on('ready', () => console.log('is watching')).on('change', (file) => console.log('event', file.replaceAll('\\\\', '/')))
  } }],
}`
    const ignored = ['skipped/deep/a.js', 'src/one.js', 'src/a.log']
    const app = await startApp({
      files: {
        'index.html': PAGE,
        'main.js': `import word from './src/word.js'\n${showing('word')}`,
        'src/word.js': "export default 'one'",
        ...Object.fromEntries(ignored.map((file) => [file, ''])),
        'vite.config.js': config,
      },
    })
    await app.connected()
    await app.server.waitFor(/is watching/)
    for (const file of ignored) app.write(file, '1')
    app.edit('src/word.js', 'one', 'two')
    await expect.poll(() => app.text('p')).toBe('two')
    expect([...new Set(app.output().match(/event .*/g))]).toEqual(['event word.js'])
  })
})

test.each(['buildEnd', 'closeBundle', 'buildStart'])(
  'a %s hook may await server.close()',
  async (hook) => {
    const script = `import { createServer } from 'vite'
let server
const plugin = { name: 'closes', configureServer: (given) => void (server = given), async ${hook}() {
  await server.close()
  await new Promise((resolve) => setImmediate(resolve))
  console.log('hook ended')
} }
await createServer({ plugins: [plugin], server: { host: '127.0.0.1', port: 0 } })
await server.listen()
await Promise.race([server.close(), server.close()])
console.log('closed')`
    const { output } = await runNode(['run.js'], {
      cwd: newProject({ files: { 'run.js': script } }).root,
    })
    expect(output).toBe('hook ended\nclosed\n')
  },
)

describe.each(DEV_MODES)('(%s)', (mode) => {
  test('a PostCSS config that comes or goes is picked up', async () => {
    const app = await startApp({
      mode,
      files: { 'index.html': PAGE, 'main.js': "import './a.css'", 'a.css': 'p { order: 1 }' },
    })
    await app.connected()
    app.write(
      'postcss.config.js',
      "export default { plugins: [{ postcssPlugin: 'two', Once: (root) => root.walkDecls((each) => { each.value = '2' }) }] }",
    )
    await expect.poll(() => app.style('p', 'order')).toBe('2')
    app.remove('postcss.config.js')
    await expect.poll(() => app.style('p', 'order')).toBe('1')
  })

  describe("an edit around a lazy module's fetch", () => {
    const files = {
      'index.html': PAGE,
      'main.js':
        "window.go = () => import('./lazy.js')\nimport.meta.hot.on('vite:afterUpdate', () => console.log('heard'))",
      'gate.js': "console.log('fetched')\nawait window.gate",
      'lazy.js': `import './gate.js'\n${showing("'one'")}\nconsole.log('ran')\nimport.meta.hot.accept()`,
    }

    test('shows if it comes between the fetch and the run', async () => {
      const app = await startApp({ mode, files })
      await app.connected()
      await app.page.evaluate(
        () => void [(window.gate = new Promise((open) => (window.open = open))), window.go()],
      )
      await expect.poll(() => app.logs).toContain('fetched')
      app.edit('lazy.js', 'one', 'two')
      await expect.poll(() => app.logs).toContain('heard')
      await app.page.evaluate(() => window.open())
      await expect.poll(() => app.text('p')).toBe('two')
    })

    test('does not run the module twice if it comes before the fetch', async () => {
      const app = await startApp({ mode, files })
      await app.connected()
      await fetch(`${app.url}lazy.js`)
      app.edit('lazy.js', 'one', 'two')
      await expect.poll(() => app.logs).toContain('heard')
      await app.page.evaluate(() => window.go().then(() => {}))
      // Updates are handled in order, so a needless one would come before this.
      app.edit('lazy.js', 'two', 'three')
      await expect.poll(() => app.text('p')).toBe('three')
      expect(app.logs.filter((log) => log === 'ran')).toHaveLength(2)
    })

    test('shows if it comes while the server compiles it', async () => {
      const config = `import fs from 'node:fs'
export default { plugins: [{ name: 'slow', async transform(code, id) {
  if (!code.includes("'one'") || !id.endsWith('lazy.js')) return
  const heard = new Promise((resolve) => this.environment.config.onEdit = resolve)
  fs.writeFileSync(id, code.replace('one', 'two'))
  await heard
}, hotUpdate() { this.environment.config.onEdit?.() } }] }`
      const app = await startApp({ mode, files: { ...files, 'vite.config.js': config } })
      await app.connected()
      await app.page.evaluate(() => void window.go())
      await expect.poll(() => app.text('p')).toBe('two')
    })
  })
})

test("an image that is edited before the watcher's first scan shows", async () => {
  // The scan follows the crawl of the page's modules, which this holds up.
  const config = `import fs from 'node:fs'
export default { plugins: [{ name: 'holds', async transform(code, id) {
  while (id.endsWith('slow.js') && fs.existsSync('hold')) await new Promise((go) => setTimeout(go, 10))
} }], server: { warmup: { clientFiles: ['slow.js'] } } }`
  const app = await startApp({
    files: {
      'index.html': PAGE,
      'main.js': `import url from './a.svg'\n${showing('await (await fetch(url)).text()')}\nimport.meta.hot.accept()`,
      'a.svg': 'one',
      'slow.js': '',
      hold: '',
      'vite.config.js': config,
    },
  })
  await expect.poll(() => app.text('p')).toBe('one')
  app.write('a.svg', 'two')
  app.remove('hold')
  await expect.poll(() => app.text('p')).toBe('two')
})

test('a server module that a stylesheet scans is no module of the browser, so its framework reloads', async () => {
  const config = `export default { plugins: [{ name: 'scans', enforce: 'pre',
    transform(code, id) { if (id.endsWith('.css')) this.addWatchFile('page.js') },
    configureServer: (server) => () => server.middlewares.use(async (req, res) => {
      const { default: text } = await server.ssrLoadModule('/page.js')
      const html = '<p>' + text + '</p><script type="module" src="/a.css"></script>'
      res.setHeader('content-type', 'text/html').end(await server.transformIndexHtml('/', html))
    }),
    hotUpdate({ modules, server }) {
      const isServerOnly = ({ id }) => !server.environments.client.moduleGraph.getModuleById(id)
      if (this.environment.name === 'ssr' && modules.some(isServerOnly)) server.ws.send({ type: 'full-reload' })
    },
  }], appType: 'custom' }`
  const app = await startApp({
    files: { 'page.js': "export default 'one'", 'a.css': '', 'vite.config.js': config },
  })
  await app.connected()
  app.edit('page.js', 'one', 'two')
  await expect.poll(() => app.text('p')).toBe('two')
})
