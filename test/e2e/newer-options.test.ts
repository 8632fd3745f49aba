/** Options and hooks that came with Vite 8, and `build.integrity`. */
import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import WebSocket from 'ws'
import { createBuilder, createServer, preview, resolveConfig } from '../../dist/node/index.js'
import { describeApp, DEV_MODES, startApp } from '../support/app.ts'
import { buildable, BUNDLERS } from '../support/build.ts'
import { packageFiles } from '../support/packages.ts'
import { runNode } from '../support/process.ts'
import { createProject, REPOSITORY } from '../support/project.ts'

const ICON = '<link rel="icon" href="data:,">'
const page = (script, rest = '') => `${ICON}<script type="module" src="${script}"></script>${rest}`
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>'

function projectWith(files) {
  const project = createProject({ files })
  onTestFinished(project.dispose)
  return project
}

async function serve(config) {
  const server = await createServer({ logLevel: 'silent', ...config })
  onTestFinished(() => server.close())
  return server
}

describeApp(
  'a page with a named tsconfig and more asset sources',
  {
    files: {
      'index.html': page(
        '/main.tsx',
        '<my-card picture="~/a.svg" sizes="~/a.svg 1x, ~/b.svg 2x"></my-card><my-card plain picture="~/a.svg"></my-card>',
      ),
      'a.svg': SVG,
      'b.svg': SVG + ' ',
      'tsconfig.json': { compilerOptions: { jsx: 'react', jsxFactory: 'nearest' } },
      'config/app.json': {
        compilerOptions: { jsx: 'react', jsxFactory: 'named', paths: { word: ['../word.cts'] } },
      },
      'word.cts': 'export const word: string = "found"',
      'main.tsx': `import { word } from 'word'
        const named = (tag: string) => tag
        document.title = <b /> + ' ' + word`,
      'vite.config.js': `export default {
        tsconfig: 'config/app.json',
        resolve: { tsconfigPaths: true, alias: { '~': import.meta.dirname } },
        build: { assetsInlineLimit: 0 },
        html: { additionalAssetSources: { 'my-card': {
          srcAttributes: ['picture'],
          srcsetAttributes: ['sizes'],
          filter: ({ attributes }) => !('plain' in attributes),
        } } },
      }`,
    },
  },
  (app) => {
    test('compiles and resolves by that tsconfig alone', async () => {
      await expect.poll(() => app.page.title()).toBe('b found')
    })

    test('finds the files that the added attributes name', async () => {
      const [picture, sizes] = await Promise.all(
        ['picture', 'sizes'].map((name) => app.page.getAttribute('my-card', name)),
      )
      const urls = [picture, ...sizes.split(', ').map((each) => each.split(' ')[0])]
      const texts = urls.map(async (url) => (await fetch(new URL(url, app.url))).text())
      expect(await Promise.all(texts)).toEqual([SVG, SVG, SVG + ' '])
      expect(await app.page.getAttribute('[plain]', 'picture')).toBe('~/a.svg')
    })
  },
)

test('a tsconfig that is not there is named', async () => {
  const { root } = projectWith({})
  await expect(resolveConfig({ root, tsconfig: 'gone.json' }, 'build')).rejects.toThrow(
    /gone\.json, which is no file/,
  )
})

describe.each(BUNDLERS)('a build on %s', (bundler) => {
  const files = { 'app.js': 'export default "app"', 'server.js': 'export default "server"' }

  test('takes its entries from `input`, for an app, a library and each environment', async () => {
    const project = buildable({ bundler, files })
    await project.build({ input: { start: 'app.js' } })
    expect(Object.keys(project.built())).toEqual([expect.stringMatching(/^assets\/start-/)])
    await project.build({ input: 'app.js', build: { lib: { formats: ['es'], fileName: 'kit' } } })
    expect(project.built()['kit.js']).toContain('"app"')

    const builder = await createBuilder({
      root: project.root,
      logLevel: 'silent',
      input: 'app.js',
      builder: {},
      build: { bundler },
      environments: { ssr: { input: 'server.js', build: { outDir: 'server' } } },
    })
    await builder.buildApp()
    expect(project.built('server')['server.js']).toContain('"server"')
    const { file } = builder.environments.client.manifest['app.js']
    expect(Object.keys(project.built())).toEqual([file])
  })

  test('lists the licences of the packages that it holds', async () => {
    const module = { type: 'module', main: 'index.js' }
    const project = buildable({
      bundler,
      files: {
        'index.html': page('/main.js'),
        'main.js': 'import "@scope/used"; import "bare"',
        ...packageFiles(
          '@scope/used',
          { 'index.js': 'console.log(1)', 'LICENSE.md': 'Terms\n' },
          { ...module, license: 'MIT' },
        ),
        ...packageFiles('bare', { 'index.js': 'module.exports = console.log(2)' }),
        ...packageFiles('unused', { 'index.js': '', LICENSE: 'Other terms' }, module),
      },
    })
    await project.build({ build: { license: { fileName: 'licenses.json' } } })
    expect(JSON.parse(project.built()['licenses.json'])).toEqual([
      { name: '@scope/used', version: '1.0.0', identifier: 'MIT', text: 'Terms' },
      { name: 'bare', version: '1.0.0' },
    ])
    await project.build({ build: { license: true } })
    expect(project.built()['.vite/license.md']).toContain(
      '## @scope/used - 1.0.0 (MIT)\n\nTerms\n\n## bare - 1.0.0\n',
    )
  })

  test('with `integrity` runs, and a browser refuses a file that was changed', async () => {
    const app = await startApp({
      mode: 'build',
      config: {
        build: { bundler, integrity: true, sourcemap: true },
        input: ['index.html', 'other.html'],
      },
      files: {
        'index.html': page('/main.js'),
        'other.html': page('/shared.js'),
        'shared.js': 'window.shared = "shared"',
        'main.css': 'body { margin: 3px }',
        'lazy.js': 'export default "lazy"',
        'main.js': `import './main.css'; import './shared.js'
          import('./lazy.js').then((lazy) => (document.title = [shared, lazy.default, window.late]))`,
        'vite.config.js': `export default { plugins: [{ name: 'late', generateBundle: { order: 'post', handler(_, bundle) {
          for (const file of Object.values(bundle)) if (file.isEntry) file.code = 'window.late = "late";' + file.code
        } } }] }`,
      },
    })
    await expect.poll(() => app.page.title()).toBe('shared,lazy,late')
    const checked = await app.page.$$eval('[integrity]', (all) =>
      all.map((each) => each.rel ?? each.type),
    )
    expect(checked).toEqual(['module', 'modulepreload', 'stylesheet'])
    const margin = () => app.page.evaluate(() => getComputedStyle(document.body).margin)
    expect(await margin()).toBe('3px')

    const sheet = fs.readdirSync(app.pathOf('dist/assets')).find((name) => name.endsWith('.css'))
    app.edit(`dist/assets/${sheet}`, '3px', '14px')
    await app.goto()
    expect(await margin()).toBe('8px')
  })
})

describe.each(DEV_MODES)('forwardConsole (%s)', (mode) => {
  test('prints warnings and uncaught errors in the terminal, as text', async () => {
    const app = await startApp({
      mode,
      config: { server: { forwardConsole: true } },
      files: {
        'index.html': page('/main.ts'),
        'main.ts': `interface Unused {}\n\nconsole.log('quiet')\nconsole.warn('%s of %o', 'one\\x1b[2J', { a: 1 })\nPromise.reject('refused')\nthrow new TypeError('thrown')`,
      },
    })
    await expect.poll(app.output).toContain('[Unhandled rejection] Error: refused')
    await expect.poll(app.output).toContain('[Unhandled error] TypeError: thrown')
    expect(app.output()).toContain('[console.warn] one [2J of {"a":1}')
    if (mode === 'native') expect(app.output()).toMatch(/ at main\.ts:6:\d/)
    expect(app.output()).not.toContain('quiet')
  })
})

test('another origin joins the socket with `webSocketToken`, or when the check is off', async () => {
  const { root } = projectWith({})
  async function joins(legacy, hasToken) {
    const server = await (await serve({ root, legacy, server: { port: 0 } })).listen()
    const url = `${server.resolvedUrls.local[0]}?token=${hasToken ? server.config.webSocketToken : ''}`
    const socket = new WebSocket(url, 'vite-hmr', { origin: 'chrome-extension://abc' })
    onTestFinished(() => socket.terminate())
    return new Promise((resolve) =>
      socket.on('open', () => resolve(true)).on('error', () => resolve(false)),
    )
  }
  expect(await joins({}, false)).toBe(false)
  expect(await joins({}, true)).toBe(true)
  expect(await joins({ skipWebSocketTokenCheck: true }, false)).toBe(true)
})

test('plugins hear that a server has closed, and why', async () => {
  const { root } = projectWith({ 'dist/index.html': '' })
  const heard = []
  const plugin = {
    name: 'closing',
    async closeServer({ reason }) {
      heard.push(reason)
      if (reason === 'close') await server.close()
    },
    closePreviewServer: () => void heard.push('preview'),
  }
  const server = await serve({
    root,
    plugins: [plugin],
    server: { middlewareMode: true, ws: false },
  })
  await server.restart()
  await server.close()
  await server.close()
  await (await preview({ root, plugins: [plugin], preview: { port: 0 } })).close()
  expect(heard).toEqual(['restart', 'close', 'preview'])
})

test('`addSafeModule` lets a browser load one more file, but for a server or a denied one', async () => {
  const project = projectWith({
    'app/index.html': '',
    'safe.js': '1',
    'server.js': '2',
    '.env.js': '3',
  })
  const root = project.pathOf('app')
  const server = await (await serve({ root, server: { port: 0, fs: { allow: [root] } } })).listen()
  const statusOf = async (name) =>
    (await fetch(`${server.resolvedUrls.local[0]}@fs/${project.pathOf(name).replace(/^\//, '')}`))
      .status
  expect(await statusOf('safe.js')).toBe(403)
  server.environments.client.addSafeModule(`${project.pathOf('safe.js')}?query`)
  server.environments.client.addSafeModule(project.pathOf('.env.js'))
  server.environments.ssr.addSafeModule(project.pathOf('server.js'))
  expect(await Promise.all(['safe.js', 'server.js', '.env.js'].map(statusOf))).toEqual([
    200, 403, 403,
  ])
})

test('`server.perEnvironmentStartEndDuringDev` starts every plugin in each environment', async () => {
  const started = []
  const plugin = {
    name: 'start',
    buildStart() {
      started.push(this.environment.name)
    },
  }
  const options = { middlewareMode: true, ws: false, perEnvironmentStartEndDuringDev: true }
  await serve({ root: projectWith({}).root, plugins: [plugin], server: options })
  expect(started.sort()).toEqual(['client', 'ssr'])
})

test('a module on the server is not the main one', async () => {
  const { root } = projectWith({ 'a.js': 'export default import.meta.main' })
  const server = await serve({ root, server: { middlewareMode: true, ws: false } })
  expect((await server.ssrLoadModule('/a.js')).default).toBe(false)
  expect((await server.environments.ssr.runner.import('/a.js')).default).toBe(false)
})

test('`bin/vite.js` runs, with a named profile, a config without its extension and hosts from the environment', async () => {
  const project = projectWith({
    'index.html': '',
    'vite.demo.config.ts': `export default { server: { allowedHosts: ['own.test'] }, plugins: [
      { name: 'show', configResolved: ({ preview }) => console.log('hosts ' + preview.allowedHosts) }] }`,
  })
  const args = ['build', '--config', 'vite.demo.config', '--profile', 'slow']
  const env = { __VITE_ADDITIONAL_SERVER_ALLOWED_HOSTS: 'a.test, b.test' }
  const { code, output } = await runNode([path.join(REPOSITORY, 'bin/vite.js'), ...args], {
    cwd: project.root,
    env,
  })
  expect(code, output).toBe(0)
  expect(output).toContain('hosts own.test,a.test,b.test')
  expect(JSON.parse(project.read('slow.cpuprofile')).nodes.length).toBeGreaterThan(0)
})
