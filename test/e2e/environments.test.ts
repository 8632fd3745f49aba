import { once } from 'node:events'
import { stripVTControlCharacters } from 'node:util'
import { Worker } from 'node:worker_threads'
import { expect, onTestFinished, test } from 'vitest'
import * as vite from '../../dist/node/index.js'
import { examplesOf } from '../support/manual.ts'
import { packageFiles } from '../support/packages.ts'
import { runNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'

async function serve(files, config = {}) {
  const project = createProject({ files })
  const lines = []
  const log = (line) => lines.push(stripVTControlCharacters(line))
  const customLogger = vite.createLogger('info', { console: { log, warn: log, error: log } })
  const base = {
    root: project.root,
    clearScreen: false,
    server: { middlewareMode: true, ws: false },
  }
  const server = await vite.createServer({ ...base, ...config, customLogger })
  onTestFinished(() => server.close().finally(project.dispose))
  return { ...project, ...server.environments, server, output: () => lines.join('\n') }
}

/** Runs a script in a process whose stack traces no test runner has changed. */
async function runScript(files, body) {
  const script = `import fs from 'node:fs'
    import { createServer } from 'vite'
    const server = await createServer({ server: { middlewareMode: true, ws: false } })
    const { runner } = server.environments.ssr
    ${body}
    await server.close()`
  const project = createProject({ files: { ...files, 'script.js': script } })
  onTestFinished(project.dispose)
  return runNode(['script.js'], { cwd: project.root })
}

test("the manual's examples run", async () => {
  const project = createProject({
    files: { ...examplesOf('environments.md'), 'index.html': 'page' },
  })
  onTestFinished(project.dispose)
  const run = (...args) => runNode(args, { cwd: project.root })
  expect(await run('run.js')).toEqual({ code: 0, output: 'the edge\n' })
  expect(await run('build.js')).toEqual({ code: 0, output: expect.stringContaining('true false') })
  project.remove('dist')
  expect((await run(CLI, 'build')).code).toBe(0)
  expect(project.read('dist/index.html')).toContain('page')
  expect(project.read('dist/edge/entry.js')).toContain('the edge')
})

test('each environment has its own config, plugins and graph', async () => {
  const exports = { edge: './edge.js', default: './node.js' }
  const sides = { 'edge.js': 'export default "edge"', 'node.js': 'export default "node"' }
  const app = await serve(
    {
      'main.js': 'import side from "sided"\nexport default [side, __NAME__, "plain"]',
      ...packageFiles('sided', sides, { type: 'module', exports }),
    },
    {
      environments: { edge: { resolve: { conditions: ['edge'], noExternal: true } }, idle: {} },
      plugins: [
        { name: 'names', configEnvironment: (name) => ({ define: { __NAME__: `"${name}"` } }) },
        {
          name: 'edge-only',
          applyToEnvironment: ({ name }) => name === 'edge',
          transform: (code) => code.replace('plain', 'changed'),
        },
      ],
    },
  )
  expect((await app.edge.runner.import('/main.js')).default).toEqual(['edge', 'edge', 'changed'])
  expect((await app.ssr.runner.import('/main.js')).default).toEqual(['node', 'ssr', 'plain'])
  const sizes = [app.client, app.idle].map(({ moduleGraph }) => moduleGraph.idToModuleMap.size)
  expect(sizes).toEqual([0, 0])
  expect([app.ssr, app.client].map(vite.isRunnableDevEnvironment)).toEqual([true, false])
  expect([app.ssr.depsOptimizer, app.idle.depsOptimizer]).toEqual([undefined, undefined])
})

test('server code takes hot updates, runs again where none is accepted, and gets events', async () => {
  const app = await serve({
    'main.js': `import { word } from './word.js'
      import { other } from './other.js'
      export const seen = [word, other]
      import.meta.hot.accept('./word.js', (next) => seen.push(next.word))
      import.meta.hot.on('ping', (data) => import.meta.hot.send('pong', data + 1))`,
    'word.js': 'export const word = "one"',
    'other.js': 'export const other = "a"',
  })
  const { seen } = await app.ssr.runner.import('/main.js')
  const answer = new Promise((resolve) => app.ssr.hot.on('pong', resolve))
  app.ssr.hot.send('ping', 1)
  expect(await answer).toBe(2)
  app.edit('word.js', 'one', 'two')
  await expect.poll(() => seen).toEqual(['one', 'a', 'two'])
  app.edit('other.js', '"a"', '"b"')
  await expect
    .poll(async () => (await app.ssr.runner.import('/main.js')).seen)
    .toEqual(['two', 'b'])
})

test('an error in server code names the original line, and the server stays up', async () => {
  const { code, output } = await runScript(
    {
      'throws.ts': 'interface A {\n  a: 1\n}\n\nthrow new Error("bad" as string)',
      'broken.ts': 'type A = 1\n\nconst = 2',
      'lost.ts': 'type A = 1\nimport "./absent.js"',
    },
    `for (const url of ['/throws.ts', '/broken.ts', '/lost.ts'])
      await runner.import(url).catch((error) => console.log(error.stack, error.loc?.file + ':' + error.loc?.line))
    fs.writeFileSync('broken.ts', 'export default "mended"')
    console.log((await runner.import('/broken.ts')).default)`,
  )
  expect(code, output).toBe(0)
  expect(output).toMatch(/throws\.ts:5:7[^]*broken\.ts:3[^]*lost\.ts:2[^]*mended/)
})

const COMMONJS = {
  ...packageFiles('old', {
    'index.js': 'exports.twice = (n) => require("./two.js") * n',
    'two.js': 'module.exports = 2',
  }),
  'main.js': 'import old, { twice } from "old"\nexport default [twice(2), old.twice(3)]',
}

test.each([{ include: ['old'] }, { noDiscovery: false }])(
  'CommonJS in noExternal is pre-bundled with %j',
  async (optimizeDeps) => {
    const app = await serve(COMMONJS, { ssr: { noExternal: ['old'], optimizeDeps } })
    expect((await app.ssr.runner.import('/main.js')).default).toEqual([4, 6])
    expect((await app.server.ssrLoadModule('/main.js')).default).toEqual([4, 6])
    expect(Object.keys(app.ssr.depsOptimizer.metadata.optimized)).toEqual(['old'])
    expect(app.client.depsOptimizer.metadata.optimized).toEqual({})
  },
)

test("another checkout's bundle is not listed where its package is missing", async () => {
  const manifest = { 'package.json': JSON.stringify({ name: `twins-${Math.random()}` }) }
  const first = await serve({ ...COMMONJS, ...manifest })
  await first.client.transformRequest('/main.js')
  expect(Object.keys(first.client.depsOptimizer.metadata.optimized)).toEqual(['old'])
  await first.server.close()
  const second = await serve({ 'main.js': '', ...manifest })
  await second.client.transformRequest('/main.js')
  expect(second.client.depsOptimizer.metadata.optimized).toEqual({})
})

test("a pre-bundled package requires Node's built-ins", async () => {
  const app = await serve(
    {
      ...packageFiles('old', {
        'index.js':
          'module.exports = require("path").basename("/a/b") + new (require("node:events"))().listenerCount("x") + typeof process.env.PATH',
      }),
      'main.js': 'export { default } from "old"',
    },
    { ssr: { noExternal: ['old'], optimizeDeps: { include: ['old'] } } },
  )
  expect((await app.ssr.runner.import('/main.js')).default).toBe('b0string')
})

test('an external with __esModule serves code for Node and code for bundlers', async () => {
  const source =
    'Object.defineProperty(exports, "__esModule", { value: true })\nexports.default = () => 1'
  const app = await serve({
    ...packageFiles('compiled', { 'index.js': source }),
    'main.js': 'import lib from "compiled"\nexport default [lib.default(), lib()]',
  })
  expect((await app.ssr.runner.import('/main.js')).default).toEqual([1, 1])
  expect(await app.ssr.fetchModule('compiled')).toMatchObject({ type: 'commonjs' })
  // Tools that choose their own externals ask for the file.
  const file = { id: app.pathOf('node_modules/compiled/index.js') }
  expect(await app.ssr.pluginContainer.resolveId('compiled')).toEqual(file)
  expect((await app.server.ssrLoadModule('/main.js')).default).toEqual([1, 1])
})

test('a subclass serves a runner in another thread, with hot updates', async () => {
  let worker
  const fetched = []
  class ThreadEnvironment extends vite.DevEnvironment {
    fetchModule(url, ...rest) {
      fetched.push(url)
      return super.fetchModule(url, ...rest)
    }
  }
  function createEnvironment(name, config) {
    worker = new Worker(`${config.root}/thread.js`)
    onTestFinished(() => worker.terminate())
    const send = (payload) => worker.postMessage(payload)
    const on = (event, listener) =>
      worker.on('message', (payload) => payload.event === event && listener(payload.data, { send }))
    return new ThreadEnvironment(name, config, { hot: true, transport: { send, on, off() {} } })
  }
  const app = await serve(
    {
      'thread.js': `import { parentPort } from 'node:worker_threads'
        import { ESModulesEvaluator, ModuleRunner } from 'vite/module-runner'
        const transport = {
          connect: ({ onMessage }) => void parentPort.on('message', onMessage),
          send: (payload) => parentPort.postMessage(payload),
        }
        await new Promise((resolve) => parentPort.once('message', resolve))
        await new ModuleRunner({ transport, hmr: { logger: false } }, new ESModulesEvaluator()).import('/main.ts')`,
      'main.ts': 'import.meta.hot.send("ran", "one" as string)\nimport.meta.hot.accept()',
    },
    { environments: { thread: { dev: { createEnvironment } } } },
  )
  const runs = []
  app.thread.hot.on('ran', (word) => runs.push(word))
  worker.postMessage('start')
  await Promise.race([once(worker, 'error'), expect.poll(() => runs).toEqual(['one'])])
  app.edit('main.ts', 'one', 'two')
  await expect.poll(() => runs).toEqual(['one', 'two'])
  expect(fetched).toContain('/main.ts')
})

test('a fetchable environment answers requests, and refuses anything else', async () => {
  const handleRequest = ({ url }) => new Response(url)
  const createEnvironment = (name, config) =>
    vite.createFetchableDevEnvironment(name, config, { hot: false, handleRequest })
  const app = await serve({}, { environments: { edge: { dev: { createEnvironment } } } })
  expect([app.edge, app.ssr].map(vite.isFetchableDevEnvironment)).toEqual([true, false])
  const response = await app.edge.dispatchFetch(new Request('http://localhost/a'))
  expect(await response.text()).toBe('http://localhost/a')
  await expect(app.edge.dispatchFetch('/a')).rejects.toThrow('takes a Request')
})

test('fetchModule, moduleRunnerTransform and results that tools write to', async () => {
  const app = await serve({ 'main.js': 'import "node:os"\nexport const a = 1' })
  const fetch = (...args) => vite.fetchModule(app.ssr, ...args)
  expect(await fetch('node:os')).toEqual({ externalize: 'node:os', type: 'builtin' })
  expect(await fetch('/main.js')).toMatchObject({ url: '/main.js', file: app.pathOf('main.js') })
  expect(await fetch('/main.js', undefined, { cached: true })).toEqual({ cache: true })
  await expect(fetch('/absent.js')).rejects.toMatchObject({ code: 'ERR_LOAD_URL' })
  const converted = await vite.moduleRunnerTransform('import "a"; import("b")', null, '/x.js')
  expect(converted).toMatchObject({ deps: ['a'], dynamicDeps: ['b'] })
  for (const result of [
    converted,
    await app.ssr.transformRequest('/main.js'),
    await app.client.transformRequest('/main.js'),
  ])
    expect({ ...Object.assign(result, { code: 'mine', map: null }) }).toMatchObject({
      code: 'mine',
      map: null,
    })
})

test('runnerImport runs a module without a server, and lists what it imports', async () => {
  const files = { 'a.ts': 'export { b } from "./b.ts"', 'b.ts': 'export const b: number = 2' }
  const project = createProject({ files })
  onTestFinished(project.dispose)
  const { module, dependencies } = await vite.runnerImport(project.pathOf('a.ts'))
  expect([module.b, dependencies]).toEqual([2, [project.pathOf('b.ts')]])
})

test("a module's own export outranks `export *`, also in a runner that overwrites", async () => {
  const source = 'const own = 1\nexport * from "other"\nexport { own as name }'
  const { code } = await vite.moduleRunnerTransform(source, null, '/a.js')
  const exports = {}
  const exportAll = (all) => Object.defineProperties(exports, Object.getOwnPropertyDescriptors(all))
  const parameters = '__vite_ssr_exports__, __vite_ssr_import__, __vite_ssr_exportAll__'
  const run = new Function(parameters, `return (async () => {${code}})()`)
  await run(exports, async () => ({ name: 2, more: 3 }), exportAll)
  expect(exports).toEqual({ name: 1, more: 3 })
})
