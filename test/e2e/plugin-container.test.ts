import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import MagicString from 'magic-string'
import { expect, onTestFinished, test } from 'vitest'
import { createServer } from '../../dist/node/index.js'
import { createProject } from '../support/project.ts'

async function serve(files, plugins, config = {}) {
  const project = createProject({ files })
  const server = await createServer({
    root: project.root,
    configFile: false,
    logLevel: 'silent',
    server: { host: '127.0.0.1', port: 0 },
    plugins,
    ...config,
  })
  onTestFinished(async () => {
    await server.close()
    project.dispose()
  })
  await server.listen()
  const get = (url, headers) => fetch(new URL(url, server.resolvedUrls.local[0]), { headers })
  return { ...project, server, get }
}

test('lifecycle hooks run once each, in order', async () => {
  const calls = []
  const names =
    'config configResolved configureServer options buildStart buildEnd closeBundle'.split(' ')
  const recorder = Object.fromEntries(names.map((name) => [name, () => void calls.push(name)]))
  const watchChange = (id, { event }) => void (id.endsWith('a.js') && calls.push(event))
  const { server, write } = await serve({ 'a.js': '1' }, [
    { name: 'recorder', ...recorder, watchChange },
  ])
  expect(calls).toEqual(names.slice(0, 5))
  await new Promise((resolve) => server.watcher.once('ready', resolve))
  write('a.js', '2')
  await expect.poll(() => calls).toContain('update')
  await Promise.all([server.close(), server.close()])
  expect(calls.slice(-2)).toEqual(['buildEnd', 'closeBundle'])
  expect(calls.filter((name) => name === 'buildEnd')).toHaveLength(1)
})

test('enforce, order, apply and filters decide which transforms run, and when', async () => {
  const mark = (name, { hook, ...rest } = {}) => ({
    name,
    transform: { ...hook, handler: (code) => `${code}/*${name}*/` },
    ...rest,
  })
  const { server } = await serve({ 'a.js': 'export default "needle"\n' }, [
    mark('last', { enforce: 'pre', hook: { order: 'post' } }),
    mark('post', { enforce: 'post' }),
    [Promise.resolve(mark('normal')), false],
    mark('pre', { enforce: 'pre' }),
    mark('first', { enforce: 'post', hook: { order: 'pre' } }),
    mark('build', { apply: 'build' }),
    mark('ssr', { applyToEnvironment: ({ name }) => name === 'ssr' }),
    mark('glob', { hook: { filter: { id: '**/*.js', code: 'needle' } } }),
    mark('excluded', { hook: { filter: { id: { include: /\.js$/g, exclude: /a\.js$/ } } } }),
    mark('no-match', { hook: { filter: { code: /thread/ } } }),
  ])
  const marks = (await server.transformRequest('/a.js')).code.match(/(?<=\/\*)[\w-]+(?=\*\/)/g)
  expect(marks).toEqual(['first', 'pre', 'normal', 'glob', 'post', 'last'])
})

test('hooks have a context: environment, resolve, load, parse and module meta', async () => {
  const seen = {}
  const plugin = {
    name: 'context',
    enforce: 'pre',
    async resolveId(id, importer) {
      if (id === 'virtual:data') return '\0data'
      // Without skipSelf this would never end.
      if (id === './b') return (seen.resolved = await this.resolve(id, importer))
    },
    load: (id) => (id === '\0data' ? { code: 'export default 7', meta: { origin: 'load' } } : null),
    async transform(code, id, { ssr }) {
      if (!id.endsWith('a.js')) return
      seen.environment = [
        this.environment.name,
        this.environment.mode,
        this.environment.config.consumer,
        ssr,
      ]
      seen.statements = this.parse(code).body.length
      const loaded = await this.load({ id: '\0data' })
      seen.loaded = [loaded.code, this.getModuleInfo('\0data').meta]
      seen.isRolldown = 'rolldownVersion' in this.meta
    },
  }
  const { get, root } = await serve({ 'a.js': "import 'virtual:data'\nimport './b'", 'b.ts': '' }, [
    plugin,
  ])
  expect(await (await get('/a.js')).text()).toContain('import "/@id/__x00__data"\nimport "/b.ts"')
  expect(await (await get('/@id/__x00__data')).text()).toContain('export default 7')
  expect(seen).toMatchObject({
    environment: ['client', 'dev', 'client', false],
    statements: 2,
    resolved: { id: `${root}/b.ts` },
    loaded: ['export default 7', { origin: 'load' }],
    isRolldown: false,
  })
})

test('source maps chain through plugins and TypeScript, and are made only when asked for', async () => {
  let mapsMade = 0
  const banner = (name, enforce) => ({
    name,
    enforce,
    transform(code, id) {
      if (!id.endsWith('a.ts')) return
      const edited = new MagicString(code).prepend(`console.log('${name}')\n\n`)
      return {
        code: edited.toString(),
        get map() {
          mapsMade++
          return edited.generateMap({ hires: true })
        },
      }
    },
  })
  const source = "interface Gone {}\nimport './b.js'\n\nexport const target: number = 1\n"
  const { get } = await serve({ 'a.ts': source, 'b.js': '' }, [
    banner('before', 'pre'),
    banner('after', 'post'),
  ])
  const code = await (await get('/a.ts')).text()
  expect(mapsMade).toBe(0)

  const map = await (await get(/sourceMappingURL=(.*)/.exec(code)[1])).json()
  const lines = code.split('\n')
  const line = lines.findIndex((text) => text.includes('target'))
  const position = { line: line + 1, column: lines[line].indexOf('target') }
  expect(originalPositionFor(new TraceMap(map), position)).toMatchObject({
    source: 'a.ts',
    line: 4,
    column: 13,
  })
  expect(map.sourcesContent).toEqual([source])
})

test("a plugin's error names the plugin and the place in the original file", async () => {
  const plugin = {
    name: 'strict',
    transform(code) {
      if (code.includes('forbidden')) this.error('Not allowed here', code.indexOf('forbidden'))
    },
  }
  const { server, get } = await serve(
    { 'a.ts': 'type A = 1\n\n\nexport const forbidden = 1', 'b.js': '' },
    [plugin],
  )
  await expect(server.transformRequest('/a.ts')).rejects.toMatchObject({
    message: 'Not allowed here',
    plugin: 'strict',
    loc: { line: 4, column: 13 },
    frame: expect.stringContaining('4 | export const forbidden'),
  })
  expect([(await get('/a.ts')).status, (await get('/b.js')).status]).toEqual([500, 200])
})

test('middlewares of configureServer run before ours, and those it returns after', async () => {
  const answer = (url, text) => (req, res, next) =>
    req.originalUrl === url ? res.end(text) : next()
  const plugin = {
    name: 'middlewares',
    configureServer({ middlewares }) {
      middlewares.use(answer('/a.js', 'early'))
      return () => middlewares.use(answer('/b.js', 'late')).use(answer('/c.js', 'late'))
    },
  }
  const { get } = await serve({ 'a.js': '', 'b.js': '"from disk"' }, [plugin])
  const texts = await Promise.all(
    ['/a.js', '/b.js', '/c.js'].map(async (url) => (await get(url)).text()),
  )
  expect(texts).toEqual(['early', expect.stringContaining('from disk'), 'late'])
})

test('sources revalidate to 304, and an edit transforms only the edited module', async () => {
  const transformed = []
  const plugin = {
    name: 'count',
    transform: (_, id) => void transformed.push(id.split('/').at(-1)),
  }
  const files = { 'a.js': "import './b.js'", 'b.js': 'export default 1' }
  const { get, write } = await serve(files, [plugin], {
    server: { host: '127.0.0.1', port: 0, watch: null },
  })
  const etagOf = async (url) => (await get(url)).headers.get('etag')
  const [a, b] = [await etagOf('/a.js'), await etagOf('/b.js')]
  expect((await get('/b.js', { 'if-none-match': b })).status).toBe(304)

  write('b.js', 'export default 22')
  expect((await get('/a.js', { 'if-none-match': a })).status).toBe(304)
  expect(await (await get('/b.js', { 'if-none-match': b })).text()).toContain('22')
  expect(transformed).toEqual(['a.js', 'b.js', 'b.js'])
})

test('the module graph knows URLs, ids and importers', async () => {
  const { server, root } = await serve({ 'a.js': "import './b.js?flag'", 'b.js': '' }, [])
  await server.transformRequest('/a.js')
  const importer = await server.moduleGraph.getModuleByUrl('/a.js?t=1700000000000')
  const imported = server.moduleGraph.getModuleById(`${root}/b.js?flag`)
  expect(imported).toMatchObject({ url: '/b.js?flag', file: `${root}/b.js` })
  expect([...imported.importers]).toEqual([importer])
  expect(importer.transformResult.code).toContain('/b.js?flag')
  server.moduleGraph.invalidateModule(importer)
  expect(importer.transformResult).toBe(null)
  expect(await server.transformRequest('/missing.js')).toBe(null)
})
