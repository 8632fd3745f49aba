import fs from 'node:fs'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { createLogger, createServer, mergeConfig } from '../../dist/node/index.js'
import { openTab } from '../support/browser.ts'
import { runNode, startNode } from '../support/process.ts'
import { CLI, createProject, REPOSITORY } from '../support/project.ts'

/** The manual's examples, by the file name in the comment that starts each. */
const manual = fs.readFileSync(path.join(REPOSITORY, 'docs/ssr.md'), 'utf8')
const examples = Object.fromEntries(
  [...manual.matchAll(/^```\w+\n(\S+ (\S+).*?)^```/gms)].map(([, code, name]) => [name, code]),
)

const packageOf = (name, manifest, files, folder = `node_modules/${name}`) => ({
  [`${folder}/package.json`]: { name, version: '1.0.0', ...manifest },
  ...Object.fromEntries(Object.entries(files).map(([file, code]) => [`${folder}/${file}`, code])),
})
const ESM = { type: 'module' }

describe('ssrLoadModule', () => {
  const logged = []
  let project, server
  const load = (url, options) => server.ssrLoadModule(url, options)
  const loadCode = (name, code) => (project.write(name, code), load(`/${name}`))

  beforeAll(async () => {
    project = createProject({
      folder: 'app (ssr) c#',
      files: {
        'externals.config.js': examples['externals.config.js'],
        ...packageOf('reads-global', ESM, {
          'index.js': 'export const saw = globalThis.ssrShim; globalThis.ssrAfter = 1',
        }),
        ...packageOf(
          'plain-cjs',
          {},
          { 'index.js': 'module.exports = Object.assign(() => "called", { ["na" + "med"]: 1 })' },
        ),
        ...packageOf(
          'babel-cjs',
          {},
          { 'index.js': 'exports.__esModule = true; exports.default = "inner"' },
        ),
        ...packageOf('styled', ESM, { 'index.js': 'import "./a.css"', 'a.css': 'p {}' }),
        ...packageOf('ui-kit', ESM, {
          'index.js': 'import "./a.css"; export default import.meta.env.SSR',
          'a.css': 'p {}',
        }),
        ...packageOf(
          'conditional',
          { ...ESM, exports: { custom: './custom.js', default: './other.js' } },
          { 'custom.js': 'export default "custom"', 'other.js': 'export default "other"' },
        ),
        ...packageOf(
          'linked-driver',
          ESM,
          { 'index.js': 'export default typeof import.meta.env' },
          'packages/driver',
        ),
        'node_modules/linked-driver': { link: '../packages/driver' },
      },
    })
    const log = (line) => logged.push(line)
    const virtual = {
      name: 'virtual',
      resolveId: (id) => (id.startsWith('virtual:') ? `\0${id}` : undefined),
      load(id, { ssr }) {
        if (id === '\0virtual:side') return `export default ${ssr}`
        const depth = Number(/^\0virtual:chain(\d+)$/.exec(id)?.[1])
        if (depth === 0) return 'export default 0'
        if (depth) return `import below from 'virtual:chain${depth - 1}'; export default below + 1`
      },
    }
    const config = mergeConfig(
      { root: project.root, configFile: project.pathOf('externals.config.js'), plugins: [virtual] },
      // Without a watcher, only the loader's own look at the disk can see an edit.
      { server: { middlewareMode: true, ws: false, watch: null } },
    )
    const customLogger = createLogger('info', { console: { log, warn: log, error: log } })
    server = await createServer({ ...config, customLogger })
  })
  afterAll(async () => {
    await server?.close()
    project.dispose()
  })

  test('has live bindings, cycles and one instance for concurrent calls', async () => {
    project.write(
      'b.js',
      'import { hoisted, count } from "./a.js"; export const early = hoisted(); export const read = () => count',
    )
    project.write(
      'a.js',
      `export * from './b.js'; export let count = await 0
      export function hoisted() { return 'hoisted' }
      export const increment = () => count++`,
    )
    const [a, again] = await Promise.all([load('/a.js'), load(project.pathOf('a.js'))])
    a.increment()
    expect([a.early, a.count, a.read(), again === a]).toEqual(['hoisted', 1, 1, true])
    const node = await server.moduleGraph.getModuleByUrl('/a.js', true)
    expect([node.ssrModule === a, node.ssrTransformResult.deps]).toEqual([true, ['/b.js']])
  })

  test('tolerates a cycle that reads a constant too early', async () => {
    project.write('inner.js', 'import { late } from "./outer.js"; export const seen = late')
    const outer = await loadCode('outer.js', 'export * from "./inner.js"; export const late = 1')
    expect({ ...outer }).toEqual({ late: 1, seen: undefined })
  })

  test('runs a module again that accepts an edited import, or lacked one', async () => {
    const code = 'export { n } from "./accepted.js"'
    await expect(loadCode('accepts.js', code)).rejects.toThrow('accepted.js')
    project.write('accepted.js', 'export const n = 1')
    expect((await load('/accepts.js')).n).toBe(1)
    await loadCode('accepts.js', `${code}; import.meta.hot?.accept('./accepted.js')`)
    project.write('accepted.js', 'export const n = 22')
    expect((await load('/accepts.js')).n).toBe(22)
  })

  test('sees an edit at once, and runs only that module and its importers again', async () => {
    project.write('kept.js', 'export default {}')
    project.write('leaf.js', 'export default 1')
    project.write('other.js', 'export { default as leaf } from "./leaf.js"')
    const first = await loadCode(
      'top.js',
      'export { default as kept } from "./kept.js"; export * from "./other.js"',
    )
    project.write('leaf.js', 'export default 22')
    expect((await load('/leaf.js')).default).toBe(22)
    const second = await load('/top.js')
    expect([first.leaf, second.leaf, second.kept === first.kept]).toEqual([1, 22, true])
    server.moduleGraph.invalidateModule(await server.moduleGraph.getModuleByUrl('/kept.js', true))
    expect((await load('/top.js')).kept).not.toBe(first.kept)
  })

  test('gives import.meta, virtual modules and dynamic imports of every kind', async () => {
    project.write('dir/x.ts', 'export const x: number = 1')
    const { meta, isSsr, literal, computed } = await loadCode(
      'dir/meta.js',
      `
      export const meta = import.meta, isSsr = import.meta.env.SSR
      export const literal = () => import('./x')
      export const computed = (name) => import(/* @vite-ignore */ name)`,
    )
    const file = project.pathOf('dir/meta.js')
    expect(meta).toMatchObject({
      url: pathToFileURL(file).href,
      filename: file,
      dirname: path.dirname(file),
    })
    expect([isSsr, meta.hot, (await load('virtual:side')).default]).toEqual([true, undefined, true])
    expect(meta.resolve('plain-cjs')).toBe(
      pathToFileURL(project.pathOf('node_modules/plain-cjs/index.js')).href,
    )
    const x = await literal()
    for (const name of ['./x.ts', '/dir/x.ts', meta.resolve('./x.ts')])
      expect(await computed(name)).toBe(x)
    expect((await computed('node:path')).join).toBe(path.join)
    expect((await computed('plain-cjs')).named).toBe(1)
    await expect(computed('./none.js')).rejects.toThrow('none.js')
  })

  test('loads externals in their turn, by the interop rule', async () => {
    project.write('shim.js', 'globalThis.ssrShim = "shim"')
    project.write('after.js', 'export default globalThis.ssrAfter')
    const { found } = await loadCode(
      'externals.js',
      `
      import './shim.js'
      import { saw } from 'reads-global'
      import after from './after.js'
      import plain, { named } from 'plain-cjs'
      import inner, * as babel from 'babel-cjs'
      import { sep } from 'path'
      export const found = [saw, after, plain(), named, inner, babel.default, sep]`,
    )
    expect(found).toEqual(['shim', 1, 'called', 1, 'inner', 'inner', path.sep])
  })

  test('runs an external in its turn, also in a cycle', async () => {
    const say = (name) => `;(globalThis.ssrOrder ??= []).push('${name}')`
    const files = {
      ...packageOf('in-cycle', ESM, { 'index.js': say('external') }),
      'cycle/before.js': say('before'),
      'cycle/member.js': `import './entry.js'; import './before.js' ${say('member')}`,
      'cycle/entry.js': `import './member.js'; import 'in-cycle' ${say('entry')}`,
    }
    for (const [file, content] of Object.entries(files)) project.write(file, content)
    await load('/cycle/entry.js')
    expect(globalThis.ssrOrder).toEqual(['before', 'member', 'external', 'entry'])
  })

  test('follows noExternal, external and the conditions', async () => {
    const { found } = await loadCode(
      'options.js',
      `
      import inside from 'ui-kit'; import linked from 'linked-driver'; import condition from 'conditional'
      export const found = [inside, linked, condition]`,
    )
    expect(found).toEqual([true, 'undefined', 'custom'])
    const exports = { browser: './browser.js', node: './node.js' }
    const files = { 'browser.js': 'export default "browser"', 'node.js': 'export default "node"' }
    for (const entry of Object.entries(
      packageOf('sided', { ...ESM, exports }, files, 'packages/sided'),
    )) {
      project.write(...entry)
    }
    project.write('node_modules/sided', { link: '../packages/sided' })
    expect((await loadCode('sided.js', 'export { default } from "sided"')).default).toBe('node')
  })

  test('says which package Node cannot load, and which option mends it', async () => {
    await expect(loadCode('styled.js', 'import "styled"')).rejects.toThrow(
      /Node cannot load "styled", which styled\.js imports[^]*Add "styled" to ssr\.noExternal/,
    )
    await expect(loadCode('cjs.js', 'module.exports = 1')).rejects.toThrow('ssr.external')
    await expect(load('/absent.js')).rejects.toThrow('/absent.js')
  })

  test('says that a package in noExternal is CommonJS, whatever is imported from it', async () => {
    project.write('node_modules/ui-kit/old.js', 'exports.name = "old"')
    for (const [index, clause] of ['old from', '{ name } from', ''].entries()) {
      const code = `import ${clause} 'ui-kit/old.js'`
      const error = await loadCode(`old-${index}.js`, code).catch((thrown) => thrown)
      expect(error.message).toContain('add that package to ssr.external')
      expect(error.stack).toMatch(/^(?=.*ui-kit\/old\.js).*CommonJS/s)
    }
  })

  test('gives stack traces original lines, and recovers from an error', async () => {
    project.write(
      'throws.ts',
      'interface A {\n  a: 1\n}\nexport function fail(): A {\n    throw new Error("here")\n}',
    )
    project.write('calls.js', 'import { fail } from "./throws.ts"\n\n  fail()')
    const error = await load('/calls.js').catch((thrown) => thrown)
    const places = [
      `at fail (${project.pathOf('throws.ts')}:5:11)`,
      `${project.pathOf('calls.js')}:3:`,
    ]
    const rewritten = server.ssrRewriteStacktrace(error.stack)
    server.ssrFixStacktrace(error)
    server.ssrFixStacktrace(error)
    expect(error.stack).toBe(rewritten)
    for (const place of places) expect(rewritten).toContain(place)
    expect(logged.at(-1)).toContain(places[0])

    project.write('again.js', 'import { fail } from "./throws.ts"; fail()')
    expect((await load('/again.js', { fixStacktrace: true }).catch((e) => e)).stack).toContain(
      places[0],
    )
    project.edit('throws.ts', 'throw', 'return')
    await expect(load('/calls.js')).resolves.toBeDefined()
  })

  test('ssrTransform and transformRequest give Vite’s format, with a map', async () => {
    const result = await server.ssrTransform(
      'import a from "a"\nimport "b"\nexport const c = import("d")',
      null,
      '/x.js',
    )
    expect(result).toMatchObject({ deps: ['a', 'b'], dynamicDeps: ['d'] })
    const exports = {}
    const AsyncFunction = (async () => {}).constructor
    const parameters = [
      '__vite_ssr_exports__',
      '__vite_ssr_import__',
      '__vite_ssr_dynamic_import__',
    ]
    await new AsyncFunction(...parameters, result.code)(
      exports,
      () => ({}),
      (name) => name,
    )
    expect(exports.c).toBe('d')
    const line = result.code.split('\n').findIndex((text) => text.startsWith('const c')) + 1
    expect(originalPositionFor(new TraceMap(result.map), { line, column: 6 }).line).toBe(3)
    expect((await server.transformRequest('/dir/x.ts', { ssr: true })).code).toContain(
      '__vite_ssr_exports__',
    )
  })

  test('runs a chain of 10,000 imports', async () => {
    expect((await load('virtual:chain10000')).default).toBe(10_000)
  })
})

function projectFor(options) {
  const project = createProject(options)
  onTestFinished(project.dispose)
  return project
}

async function visit(project, args, route) {
  const started = startNode(args, { cwd: project.root, env: { PORT: '0' } })
  const tab = await openTab()
  const close = () => Promise.all([tab.close(), started.stop()])
  onTestFinished(close)
  const [origin] = await started.waitFor(/http:\/\/[\w.]+:\d+(?=\/\n)/)
  const html = async () => (await fetch(origin + route)).text()
  await tab.page.goto(origin + route)
  return { tab, html, close }
}

/** Runs the `vite …` commands in a script. */
async function runBuilds(project, script) {
  for (const [, flags] of script.matchAll(/vite ([^&\n]+)/g)) {
    const { code, output } = await runNode([CLI, ...flags.trim().split(' ')], { cwd: project.root })
    expect(code, output).toBe(0)
  }
}

test('the manual’s servers render in development and in production', async () => {
  const project = projectFor({ files: examples })
  await runBuilds(project, examples['build.sh'])
  expect(project.exists('dist/client/.vite/ssr-manifest.json')).toBe(true)
  for (const script of ['dev-server.js', 'production-server.js']) {
    const { tab } = await visit(project, [script], '/a')
    expect(await tab.text('#app')).toBe('/a was rendered on the serverand woke up in the browser')
  }
})

describe.each([
  ['ssr-react', 'src/App.jsx'],
  ['ssr-vue', 'src/App.vue'],
])('playground/%s', (playground, component) => {
  async function expectHydrated({ tab, html }) {
    expect(await html()).toMatch(/Hello from (?:<!-- -->)?\/some\/route<.*>server</)
    await expect.poll(() => tab.text('#side')).toBe('browser')
    await tab.page.click('button')
    await expect.poll(() => tab.text('button')).toBe('Count: 1')
    expect(await tab.style('h1', 'color')).toBe('rgb(0, 90, 160)')
    expect([...tab.errors, ...tab.logs.filter((line) => /hydrat/i.test(line))]).toEqual([])
  }

  test.each([false, true])('renders, hydrates and hot-updates (pack: %s)', async (pack) => {
    const project = projectFor({ playground })
    project.edit('vite.config.js', 'plugins:', `server: { pack: ${pack} }, plugins:`)
    const app = await visit(project, ['server.js'], '/some/route')
    await expectHydrated(app)
    const { tab, html } = app
    expect(tab.requests.some((url) => url.includes('/@pack/'))).toBe(pack)
    await expect.poll(() => tab.logs).toContain('[vite] connected.')
    project.edit(component, 'Count:', 'Clicks:')
    await expect.poll(() => tab.text('button')).toBe('Clicks: 1')
    expect([tab.loads, await html()]).toEqual([1, expect.stringContaining('Clicks:')])
  })

  test('runs from its production build', async () => {
    const project = projectFor({ playground })
    await runBuilds(project, JSON.parse(project.read('package.json')).scripts.build)
    const app = await visit(project, ['server.js', '--production'], '/some/route')
    await expectHydrated(app)
    if (playground === 'ssr-vue') {
      expect(await app.html()).toMatch(/<link rel="stylesheet" href="\/assets\/Footnote-.+\.css">/)
    }
  })
})
