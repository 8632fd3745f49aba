import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { createLogger } from '../../src/node/base/logger.ts'
import { workerOptionsOf } from '../../src/node/config/worker-options.ts'
import { resolveConfig, setUp } from '../../src/node/setup/set-up.ts'
import { CAN_LINK, createProject } from '../support/project.ts'

beforeEach(() => vi.stubEnv('NODE_ENV', undefined))
afterEach(() => vi.unstubAllEnvs())

async function resolve(inline = {}, command = 'serve', files = {}) {
  const project = createProject({ files })
  onTestFinished(project.dispose)
  const warnings = []
  const customLogger = createLogger('warn', { console: { warn: (text) => warnings.push(text) } })
  const { config } = await setUp({ root: project.root, customLogger, ...inline }, command)
  return { config, warnings, project }
}

test('defaults for dev', async () => {
  const { config, warnings, project } = await resolve()
  expect(config).toMatchObject({
    root: project.root,
    base: '/',
    mode: 'development',
    isProduction: false,
    appType: 'spa',
    publicDir: project.pathOf('public'),
    cacheDir: project.pathOf('node_modules/.vite'),
    env: { BASE_URL: '/', MODE: 'development', DEV: true, PROD: false },
    server: { port: 5173, pack: 'auto', fs: { strict: true, allow: [project.root] } },
    preview: { port: 4173 },
    build: { outDir: 'dist', minify: 'esbuild', ssr: false, modulePreload: { polyfill: true } },
  })
  expect([config.assetsInclude('/a/IMG.JPG'), config.assetsInclude('/a/b.js')]).toEqual([
    true,
    false,
  ])
  expect(warnings).toEqual([])
})

test("a user's CORS and deny options keep the safe defaults that they do not name", async () => {
  const { config } = await resolve({
    server: { cors: { credentials: true }, fs: { deny: ['secret'] } },
  })
  const origins = [
    'http://localhost:3000',
    'https://a.localhost',
    'http://[::1]:1',
    'http://localhost.example',
  ]
  expect(origins.map((origin) => config.preview.cors.origin.test(origin))).toEqual([
    true,
    true,
    true,
    false,
  ])
  expect(config.server.fs.deny).toEqual(['.env', '.env.*', '**/.git/**', 'secret'])
})

test('inline options beat the file, and the mode chooses the env files', async () => {
  const { config, project } = await resolve({ base: '/inline' }, 'build', {
    'vite.config.js': `export default ({ mode }) => ({
      base: '/file/', mode: 'staging', envPrefix: 'APP_', define: { seen: [mode, process.env.NODE_ENV] } })`,
    '.env.staging': 'APP_A=1\nVITE_B=2',
  })
  expect(config.env).toEqual({
    APP_A: '1',
    BASE_URL: '/inline',
    MODE: 'staging',
    DEV: false,
    PROD: true,
  })
  expect(config).toMatchObject({ base: '/inline/', define: { seen: ['production', 'production'] } })
  expect(config.configFileDependencies).toEqual([project.pathOf('vite.config.js')])
})

test('an env file may ask for a development build, unless the shell has spoken', async () => {
  const files = { '.env': 'NODE_ENV=development' }
  expect((await resolve({}, 'build', files)).config.isProduction).toBe(false)
  vi.stubEnv('NODE_ENV', 'production')
  expect((await resolve({}, 'build', files)).config.isProduction).toBe(true)
  vi.stubEnv('NODE_ENV', undefined)
  const { config, warnings } = await resolve({}, 'serve', { '.env': 'NODE_ENV=production' })
  expect(config.isProduction).toBe(false)
  expect(warnings).toEqual([expect.stringContaining('NODE_ENV=production')])
})

test.each([
  ['./', 'serve', '/'],
  ['', 'build', './'],
  ['/a b', 'serve', '/a%20b/'],
  ['app', 'build', '/app/'],
  ['https://cdn.example/x/', 'serve', '/x/'],
  ['https://cdn.example/x', 'build', 'https://cdn.example/x/'],
])('the base %j for %s is %j', async (base, command, expected) => {
  expect((await resolve({ base }, command)).config.base).toBe(expected)
})

test.runIf(CAN_LINK)('a root behind a link becomes its real path', async () => {
  const { project } = await resolve({}, 'serve', { 'real/a': '', link: { link: 'real' } })
  expect((await resolveConfig({ root: project.pathOf('link') }, 'serve')).root).toBe(
    project.pathOf('real'),
  )
})

test('hooks run by enforce and order, for the plugins that apply', async () => {
  const calls = []
  const plugin = (name, extra) => ({ name, config: () => void calls.push(name), ...extra })
  const first = function () {
    calls.push(`first ${this.meta.viteVersion[0]}`)
    return { build: { outDir: 'out' } }
  }
  const { config } = await resolve({
    plugins: [
      plugin('post', { enforce: 'post' }),
      [Promise.resolve([plugin('normal'), false]), null],
      plugin('pre', { enforce: 'pre' }),
      plugin('build', { apply: 'build' }),
      plugin('function', { apply: ({ mode }) => mode === 'development' }),
      plugin('ordered', { config: { order: 'pre', handler: first } }),
    ],
  })
  expect(calls).toEqual(['first 7', 'pre', 'normal', 'function', 'post'])
  expect(config.build.outDir).toBe('out')
  const names = config.plugins.map(({ name }) => name)
  expect(names.filter((name) => ['pre', 'vite:css', 'normal', 'post'].includes(name))).toEqual([
    'pre',
    'vite:css',
    'normal',
    'post',
  ])
})

test("environments take their share of the options, and the top level is the client's", async () => {
  const seen = []
  const plugin = {
    name: 'conditions',
    configEnvironment(name, options) {
      seen.push([name, options.consumer, options.resolve.conditions?.slice()])
      ;(options.resolve.conditions ??= []).push(name)
      return { optimizeDeps: { include: [name] } }
    },
    configResolved(config) {
      config.resolve.alias.push({ find: 'late', replacement: 'x' })
      config.build = { ...config.build, outDir: 'replaced' }
    },
  }
  const { config } = await resolve({
    plugins: [plugin],
    define: { A: '1' },
    resolve: { conditions: ['top'], dedupe: ['vue'] },
    ssr: { noExternal: ['a'] },
    environments: { ssr: { define: { B: '2' }, resolve: { noExternal: ['b'] } } },
  })
  const { client, ssr } = config.environments
  expect(seen).toEqual([
    ['client', undefined, ['top']],
    ['ssr', undefined, undefined],
  ])
  for (const key of ['resolve', 'optimizeDeps', 'build', 'define'])
    expect(config[key]).toBe(client[key])
  expect(client).toMatchObject({
    resolve: { conditions: ['top', 'client'] },
    optimizeDeps: { include: ['client'] },
  })
  expect(client.define).toEqual({ A: '1' })
  expect(ssr).toMatchObject({
    consumer: 'server',
    define: { A: '1', B: '2' },
    resolve: { conditions: ['ssr'], dedupe: ['vue'], alias: [{ find: 'late' }] },
  })
  expect(config.ssr.noExternal).toEqual(['a', 'b'])

  // A restart starts again from the inline config.
  const again = await resolveConfig(config.inlineConfig, 'serve')
  expect(again.resolve.conditions).toEqual(['top', 'client'])

  const worker = workerOptionsOf(config, { define: { W: '3' } })
  expect(worker).toMatchObject({
    isWorker: true,
    define: { A: '1', W: '3' },
    build: { outDir: 'replaced' },
  })
  expect(config.define).toEqual({ A: '1' })
})

test("in an SSR build the top-level build options are the server's", async () => {
  const { config } = await resolve({ build: { ssr: 'entry.js' }, base: './' }, 'build')
  expect(config.build).toBe(config.environments.ssr.build)
  expect(config).toMatchObject({
    base: '/',
    build: { ssr: 'entry.js', minify: false, emitAssets: false },
  })
})

test("Vite 2's spellings", async () => {
  const { config, warnings } = await resolve({
    alias: { old: '/old' },
    resolve: { alias: { new: '/new' } },
    server: { force: true, middlewareMode: 'ssr' },
    build: { polyfillModulePreload: false, brotliSize: false, target: 'modules' },
  })
  expect(config).toMatchObject({
    appType: 'custom',
    resolve: { alias: [{ find: 'new' }, { find: 'old' }] },
    server: { middlewareMode: true },
    optimizeDeps: { force: true },
    build: { modulePreload: { polyfill: false }, reportCompressedSize: false },
  })
  expect(config.build.target).toContain('es2020')
  expect(warnings).toEqual([])
})

test("Vite 8's rolldownOptions reach plugins as rollupOptions", async () => {
  const groups = [
    { name: 'vendor', test: /node_modules/ },
    { name: 'react', test: /react/, priority: 1 },
  ]
  const reader = {
    name: 'reader',
    config: ({ build }) => ({ define: { input: build.rollupOptions.input } }),
  }
  const adder = {
    name: 'adder',
    config: () => ({ build: { rolldownOptions: { external: ['b'], checks: {} } } }),
  }
  const { config, warnings } = await resolve(
    {
      plugins: [reader, adder],
      build: {
        minify: 'oxc',
        rolldownOptions: { input: 'a.js', external: ['a'], output: { codeSplitting: { groups } } },
      },
      worker: { rolldownOptions: { output: { entryFileNames: 'w.js' } } },
    },
    'build',
  )
  const { external, output } = config.build.rollupOptions
  expect([config.define.input, external, config.build.minify]).toEqual([
    'a.js',
    ['a', 'b'],
    'esbuild',
  ])
  const ids = ['/node_modules/react/a.js', '/node_modules/b.js', '/c.js']
  expect(ids.map(output.manualChunks)).toEqual(['react', 'vendor', undefined])
  expect(config.worker.rollupOptions).toEqual({ output: { entryFileNames: 'w.js' } })
  expect(warnings).toEqual([
    expect.stringContaining(
      '`build.rolldownOptions.checks`, which the plugin adder sets, is unsupported',
    ),
  ])
})

test('an unsupported option warns once', async () => {
  const plugins = [{ name: 'other', config() {}, configEnvironment() {} }]
  const { warnings } = await resolve({ plugins, ssr: { format: 'cjs' } })
  expect(warnings).toEqual([expect.stringContaining("`ssr.format: 'cjs'` is unsupported")])
})

test.each([
  [{ environments: { 'my/edge': {} } }, '"my/edge" cannot name an environment'],
  [{ builder: true }, '`builder` must be an object'],
  [{ plugins: [function vue() {}] }, 'Call it: vue()'],
  [{ server: { port: 'abc' } }, "`server.port` must be a whole number from 0 to 65535, not 'abc'"],
  [{ optimizeDeps: { include: 'a' } }, '`optimizeDeps.include` must be an array'],
])('refuses %j', async (inline, message) => {
  await expect(resolve(inline)).rejects.toThrow(message)
})

test('a port that the command does not use may be anything', async () => {
  const unset = { port: Number.NaN }
  await expect(resolve({ server: unset, preview: unset }, 'build')).resolves.toBeDefined()
  await expect(resolve({ preview: unset })).resolves.toBeDefined()
})

test.each(['config', 'configEnvironment', 'configResolved'])(
  'a throw in %s names its plugin',
  async (hook) => {
    const plugins = [{ name: 'faulty', [hook]: () => Promise.reject('no') }]
    await expect(resolve({ plugins })).rejects.toMatchObject({ message: 'no', plugin: 'faulty' })
  },
)
