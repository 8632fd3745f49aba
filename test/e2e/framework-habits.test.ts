// What frameworks do to a dev server, each reduced to a few lines.
import fs from 'node:fs'
import { expect, onTestFinished, test, vi } from 'vitest'
import * as vite from '../../dist/node/index.js'
import { startApp } from '../support/app.ts'
import { buildable, BUNDLERS } from '../support/build.ts'
import { packageFiles } from '../support/packages.ts'
import { createProject } from '../support/project.ts'
import { chain, ICON, isPacked, pageOf, scriptOf, startBackendPage } from '../support/set-ups.ts'

const ES = { type: 'module' }

async function serve(files, config = {}) {
  const project = createProject({ files })
  const base = {
    root: project.root,
    logLevel: 'silent',
    server: { middlewareMode: true, ws: false },
  }
  const server = await vite.createServer(vite.mergeConfig(base, config))
  onTestFinished(() => server.close().finally(project.dispose))
  return { ...project, ...server.environments, server }
}

/** A config whose plugin renders `/page` by running `entry` on the server. */
const rendering = (
  entry,
  html,
) => `export default { appType: 'custom', server: { pack: 'auto' }, plugins: [{
  name: 'framework',
  configureServer: (server) => () => server.middlewares.use('/page', (req, res, next) =>
    server.environments.ssr.runner.import('${entry}').then(
      () => res.setHeader('content-type', 'text/html').end(${JSON.stringify(html)}), next)),
}] }`

test('a page that the server rendered from many modules is packed, though a small script comes first', async () => {
  const files = {
    ...chain('large', 120),
    'first.js':
      'export default 1\nonload = () => import(/* @vite-ignore */ location.origin + "/large/1.js")',
    'vite.config.js': rendering('/large/2.js', pageOf('/first.js')),
  }
  const app = await startApp({ files, config: { server: { pack: 'auto' } }, path: 'page' })
  await expect.poll(() => app.page.title()).toBe('120')
  expect([await isPacked(app), app.loads]).toEqual([true, 1])
})

test("a page's scripts can be copied into import() calls as they are spelled", async () => {
  const files = {
    ...packageFiles('word', { 'index.js': 'module.exports = "from a package"' }),
    'main.js': 'import word from "word"\ndocument.title = word',
    'vite.config.js': `export default { appType: 'custom', plugins: [{
      name: 'framework',
      configureServer: (server) => () => server.middlewares.use('/page', async (req, res) => {
        const html = await server.transformIndexHtml('/', ${JSON.stringify(pageOf('/main.js'))})
        const asImport = (_, src) => '<script type="module">import("' + src + '")</script>'
        res.setHeader('content-type', 'text/html').end(html.replace(/<script[^>]* src="(.*?)".*?script>/g, asImport))
      }),
    }] }`,
  }
  const app = await startApp({ mode: 'packed', files, path: 'page' })
  await expect.poll(() => app.page.title()).toBe('from a package')
  await app.page.reload()
  await expect.poll(() => app.page.title()).toBe('from a package')
  expect(await app.page.content()).toMatch(/import\("[^"]*\?chunk=/)
  expect(new Set(app.requests.filter((url) => url.includes('?chunk='))).size).toBe(1)
  expect(app.errors).toEqual([])
})

test('routes that only a virtual module lists count towards packs', async () => {
  const files = {
    ...chain('large', 120),
    'entry.js': 'export default 1\nimport("virtual:routes")',
    'vite.config.js': `export default { plugins: [{
      name: 'routes',
      resolveId: (id) => (id === 'virtual:routes' ? id : null),
      load: (id) => (id === 'virtual:routes' ? 'export default import("/large/1.js")' : null),
    }] }`,
  }
  const app = await startApp({ files, config: { server: { pack: 'auto' } }, path: null })
  await app.page.goto(await startBackendPage(scriptOf(`${app.url}entry.js`)))
  await expect.poll(() => app.page.title()).toBe('120')
  expect([await isPacked(app), app.loads]).toEqual([true, 1])
})

test('the fix of server-only code leaves no overlay for the next page', async () => {
  const files = {
    'server.ts': 'export const broken = = 1',
    'vite.config.js': rendering('/server.ts', `${ICON}${scriptOf('/@vite/client')}<p>up</p>`),
  }
  const app = await startApp({ files, path: 'page' })
  await expect.poll(app.overlay).toContain('server.ts:1')
  app.edit('server.ts', '= =', '=')
  await expect.poll(app.output).toContain('(ssr)')
  app.logs.length = 0
  await app.goto('page')
  await app.connected()
  // A replayed error would come right behind the greeting.
  await app.page.evaluate(() => fetch('/page'))
  expect([await app.text('p'), await app.overlay()]).toEqual(['up', null])
})

test.each([
  [undefined, ['a.js', 'b.js', 'c.js']],
  [false, ['a.js']],
])(
  'with preTransformRequests %s, one fetch compiles %j',
  async (preTransformRequests, expected) => {
    const seen = []
    const plugins = [{ name: 'spy', transform: (_, id) => void seen.push(id.split('/').at(-1)) }]
    const files = {
      'a.js': 'import "./b.js"; import("./d.js")',
      'b.js': 'import "./c.js"',
      'c.js': '',
      'd.js': '',
    }
    const { ssr } = await serve(files, { plugins, server: { preTransformRequests } })
    await ssr.fetchModule('/a.js')
    await vi.waitUntil(() => seen.length >= expected.length)
    await ssr.waitForRequestsIdle()
    expect(seen).toEqual(expected)
  },
)

test('without preTransformRequests, an import is read only when it is asked for', async () => {
  const seen = []
  const transform = (code, id) => (
    seen.push(id.split('/').at(-1)),
    code.replace('plain', 'changed')
  )
  const files = {
    'a.ts': 'import "./edited.ts"; import "./changed.ts"; import "./broken.ts"; import "./same.ts"',
    'edited.ts': 'export default "old" as string',
    'changed.ts': 'export default "plain" as string',
    'broken.ts': 'const = 1',
    'same.ts': 'export default "same" as string',
  }
  const plugins = [{ name: 'spy', enforce: 'pre', transform }]
  const { ssr, pathOf } = await serve(files, { plugins, server: { preTransformRequests: false } })
  const codeOf = async (url) => (await ssr.transformRequest(url)).code
  await codeOf('/a.ts')
  expect(await codeOf('/same.ts')).toMatch(/"same";/)
  expect(seen).toEqual(['a.ts', 'same.ts'])
  fs.writeFileSync(pathOf('edited.ts'), 'export default "new" as string')
  expect(await codeOf('/edited.ts')).toContain('"new"')
  expect(await codeOf('/changed.ts')).toContain('"changed"')
  await expect(codeOf('/broken.ts')).rejects.toMatchObject({ code: 'PARSE_ERROR' })
})

test("a runner's error for a module that does not compile has the place as its stack", async () => {
  const { ssr, pathOf } = await serve({ 'a.ts': '\nconst broken = = 1' })
  const data = { name: 'fetchModule', data: ['/a.ts'] }
  const { error } = await ssr.hot.handleInvoke({ type: 'custom', event: 'vite:invoke', data })
  expect(error.stack).toContain(`at ${pathOf('a.ts')}:2:16`)
})

test('a plugin finds a package from another folder, and one that only passes an import on keeps it external', async () => {
  const files = {
    ...packageFiles(
      'inner',
      { 'index.js': 'export default "inner"' },
      ES,
      'node_modules/outer/node_modules/inner',
    ),
    ...packageFiles('old', { 'index.js': 'module.exports = "old"' }),
    'main.js': 'import inner from "inner"; import old from "old"; export default [inner, old]',
  }
  const finder = {
    name: 'finder',
    enforce: 'pre',
    resolveId(id, importer) {
      const outer = `${this.environment.config.root}/node_modules/outer/index.js`
      return this.resolve(id, id === 'inner' ? outer : importer)
    },
  }
  const { ssr } = await serve(files, { plugins: [finder] })
  expect((await ssr.runner.import('/main.js')).default).toEqual(['inner', 'old'])
})

test("a virtual module's query may quote the URL of another", async () => {
  const query = `?of=${encodeURIComponent('/@id/__x00__other')}`
  const plugin = {
    name: 'echo',
    resolveId: (id) => (id.includes('echo?') ? `\0${id.replace('\0', '')}` : null),
    load: (id) => (id.startsWith('\0echo') ? `export default ${JSON.stringify(id)}` : null),
  }
  const { ssr } = await serve({}, { plugins: [plugin] })
  expect((await ssr.runner.import(`/@id/__x00__echo${query}`)).default).toBe(`\0echo${query}`)
})

test('in dev, only a server environment has build.ssr', async () => {
  const { server, client, ssr } = await serve({})
  const flags = [server, client, ssr].map(({ config }) => config.build.ssr)
  expect(flags).toEqual([false, false, true])
})

test('plugins see the ES modules below an excluded package, and a package that is imported by path', async () => {
  const files = {
    'package.json': { type: 'module', dependencies: { kit: '*', shared: '*' } },
    ...packageFiles(
      'kit',
      { 'index.js': 'export { core } from "core"; export { state } from "shared"' },
      ES,
    ),
    ...packageFiles(
      'core',
      { 'index.js': 'import old from "old"; export const core = ["RAW " + old]' },
      ES,
    ),
    ...packageFiles('old', { 'index.js': 'module.exports = "old"' }),
    ...packageFiles('shared', { 'index.js': 'export const state = {}' }, ES),
    ...packageFiles('runtime', { 'index.js': 'export default "RAW"' }, ES),
    'index.html': pageOf('/main.js'),
    'main.js': `import { core, state } from 'kit'
      import runtime from 'RUNTIME'
      import('./late.js').then((late) => (document.title = [core, runtime, late.state === state, late.core === core]))`,
    ...packageFiles('bundled', { 'index.js': 'export { core } from "core"' }, ES),
    'late.js': 'export { state } from "shared"; export { core } from "bundled"',
    'vite.config.js': `const runtime = process.cwd().replaceAll('\\\\', '/') + '/node_modules/runtime/index.js'
      export default {
        optimizeDeps: { exclude: ['kit'], include: [runtime] },
        plugins: [{ name: 'cook', transform: (code, id) =>
          /(core|runtime)\\/index/.test(id) ? code.replace('RAW', 'cooked') : code.replace('RUNTIME', runtime) }],
      }`,
  }
  const app = await startApp({ files })
  await expect.poll(() => app.page.title()).toBe('cooked old,cooked,true,true')
})

test('a package reaches generated CommonJS through an alias, in a project of ES modules', async () => {
  const files = {
    'package.json': ES,
    'node_modules/.cache/made/log.js': 'module.exports = { word: "made" }',
    ...packageFiles('user', { 'index.js': 'export { word } from "log"' }, ES),
    'index.html': pageOf('/main.js'),
    'main.js': 'import { word } from "user"; document.title = word',
    'vite.config.js': `export default { resolve: { alias: { log: process.cwd() + '/node_modules/.cache/made/log.js' } } }`,
  }
  const app = await startApp({ files })
  await expect.poll(() => app.page.title()).toBe('made')
})

test("an esbuild plugin writes into the bundles' folder", async () => {
  const files = {
    ...packageFiles('one', { 'index.js': 'export default 1' }, ES),
    'main.js': 'import "one"',
  }
  const setup = (build) =>
    build.onEnd(() => fs.writeFileSync(`${build.initialOptions.outdir}/note.txt`, 'noted'))
  const esbuildOptions = { plugins: [{ name: 'writer', setup }] }
  const app = await serve(files, { optimizeDeps: { esbuildOptions } })
  await app.client.transformRequest('/main.js')
  expect(fs.readFileSync(`${app.server.config.cacheDir}/deps/note.txt`, 'utf8')).toBe('noted')
})

test("a hot-update hook's read() gives way to the event loop, for two servers that share a plugin", async () => {
  const order = []
  const plugin = {
    name: 'shared',
    async handleHotUpdate({ read }) {
      order.push('start')
      await read()
      order.push('read')
    },
  }
  const app = await serve({ 'a.js': '1' }, { plugins: [plugin], server: { watch: null } })
  const other = await serve({}, { plugins: [plugin], server: { watch: null } })
  app.server.watcher.emit('change', app.pathOf('a.js'))
  setImmediate(() => other.server.watcher.emit('change', app.pathOf('a.js')))
  await expect.poll(() => order).toEqual(['start', 'start', 'read', 'read'])
})

test.each(BUNDLERS)(
  "a page's script may be a plugin's id, and no built-in plugin has an HTML hook (%s)",
  async (bundler) => {
    const app = buildable({ bundler, files: { 'index.html': pageOf('virtual:/app.js') } })
    let hooked
    const plugin = {
      name: 'app',
      configResolved: ({ plugins }) =>
        void (hooked = plugins.filter((each) => each.transformIndexHtml)),
      resolveId: (id) => (id === 'virtual:/app.js' ? '\0app' : null),
      load: (id) => (id === '\0app' ? 'console.log("from the plugin")' : null),
    }
    await app.build({ plugins: [plugin] })
    expect(app.built()['index.html']).not.toContain('virtual:')
    expect(Object.values(app.built()).join()).toContain('from the plugin')
    expect(hooked).toEqual([])
  },
)

test.each(BUNDLERS)(
  'a server bundle keeps the imports of CommonJS that Node reads rightly (%s)',
  async (bundler) => {
    const files = {
      ...packageFiles('plain', {
        'index.js': 'module.exports = require("./all.js")',
        'all.js': 'exports.one = 1',
      }),
      ...packageFiles('opaque', { 'index.js': 'Object.assign(module.exports, { two: 2 })' }),
      'main.js':
        'import { one } from "plain"; import { two } from "opaque"; export default one + two',
    }
    const app = buildable({ bundler, files })
    await app.build({ build: { ssr: 'main.js' } })
    const [code] = Object.values(app.built())
    expect(code).toMatch(/import \{ one \} from ["']plain/)
    expect(code).toMatch(/import \w+ from ["']opaque/)
  },
)
