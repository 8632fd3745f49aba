import fs from 'node:fs'
import { originalPositionFor, sourceContentFor, TraceMap } from '@jridgewell/trace-mapping'
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import {
  createLogger,
  createServer,
  mergeConfig,
  optimizeDeps,
  resolveConfig,
} from '../../dist/node/index.js'
import { DEV_MODES, startApp } from '../support/app.ts'
import { packageFiles } from '../support/packages.ts'
import { runNode } from '../support/process.ts'
import { CLI, createProject, REPOSITORY } from '../support/project.ts'

/** A store of its own: another test's server may merge the files of a shared one, which costs a hit. */
beforeEach(() => {
  const store = createProject({ files: {} })
  vi.stubEnv('SUBITO_CACHE_DIR', store.pathOf('store'))
  return () => (vi.unstubAllEnvs(), store.dispose())
})

function newProject(files = {}) {
  const project = createProject({
    files: {
      'index.html': '<script type="module" src="/main.js"></script>',
      'main.js': 'import "one"',
      ...packageFiles('one', {
        'index.js': 'export { word } from "./word.js"',
        'word.js': 'export const word = "first"',
      }),
      ...packageFiles('two', { 'index.js': 'exports.word = "other"' }),
      ...files,
    },
  })
  onTestFinished(project.dispose)
  return project
}

/** A config that counts esbuild's runs and keeps the warnings. */
function observed(project, config = {}) {
  const seen = { runs: 0, warnings: [] }
  const counter = { name: 'counter', setup: () => void seen.runs++ }
  const customLogger = createLogger('warn', {
    console: { log() {}, warn: (text) => seen.warnings.push(text), error() {} },
  })
  const base = {
    root: project.root,
    configFile: false,
    server: { host: '127.0.0.1', port: 0, pack: false },
    optimizeDeps: { esbuildOptions: { plugins: [counter] } },
  }
  return { seen, inline: { ...mergeConfig(base, config), customLogger } }
}

async function serve(project, config?) {
  const { seen, inline } = observed(project, config)
  const server = await createServer(inline)
  onTestFinished(() => server.close())
  await server.listen()
  const get = (path) => fetch(new URL(path, server.resolvedUrls.local[0]))
  const textOf = async (path) => (await get(path)).text()
  /** The URL of the first dependency that a module imports. */
  const urlIn = async (module = '/main.js') => /"([^"]+[?&]v=[^"]+)"/.exec(await textOf(module))[1]
  /** The URL of the chunk that holds its code. */
  const chunkIn = async (module?) => urlIn(await urlIn(module))
  return {
    chunkIn,
    server,
    seen,
    get,
    textOf,
    urlIn,
    close: () => server.close(),
    bundle: async (module?) => textOf(await chunkIn(module)),
  }
}

/** Starts a server, takes the bundle that a module imports, and stops. */
async function visit(project, config?, module?) {
  const running = await serve(project, config)
  const code = await running.bundle(module)
  await running.close()
  return { code, ...running.seen }
}

async function optimize(project, config?) {
  const { seen, inline } = observed(project, config)
  const { optimized } = await optimizeDeps(await resolveConfig(inline, 'serve'))
  return { names: Object.keys(optimized).sort(), ...seen }
}

describe('the cache', () => {
  test('a bundle is immutable, and its map leads to the package', async () => {
    const running = await serve(newProject())
    const url = await running.urlIn()
    const response = await running.get(url)
    expect(url).toMatch(/^\/node_modules\/\.vite\/deps\/one\.js\?v=[\w-]+$/)
    expect(response.headers.get('cache-control')).toContain('immutable')
    const chunk = await running.chunkIn()
    expect((await running.get(chunk)).headers.get('cache-control')).toContain('immutable')
    expect(running.seen.runs).toBe(1)

    const map = new TraceMap(await running.textOf(chunk.replace('.js?', '.js.map?')))
    const lines = (await running.textOf(chunk)).split('\n')
    const line = lines.findIndex((text) => text.includes('"first"'))
    const place = originalPositionFor(map, { line: line + 1, column: lines[line].indexOf('"') })
    expect(place).toMatchObject({ source: '../../one/word.js', line: 1, column: 20 })
    expect(sourceContentFor(map, place.source)).toBe('export const word = "first"')
    const { sources } = (await running.server.transformRequest(chunk)).map
    expect(sources.join()).toContain('one/word.js')
    expect(running.seen.runs).toBe(2)
  })

  test('is reused until a bundled file, a manifest or an option changes', async () => {
    const project = newProject({ 'node_modules/one/next.js': 'export const word = "third"' })
    expect(await visit(project)).toMatchObject({ runs: 1, code: expect.stringContaining('first') })
    project.write('node_modules/two/index.js', 'exports.unrelated = 1')
    expect((await visit(project)).runs).toBe(0)
    project.edit('node_modules/one/word.js', 'first', 'again')
    expect((await visit(project)).code).toContain('again')
    project.write('node_modules/one/package.json', { main: 'next.js' })
    expect((await visit(project)).code).toContain('third')
    expect((await visit(project, { optimizeDeps: { force: true } })).runs).toBe(1)
    const banner = { optimizeDeps: { esbuildOptions: { banner: { js: '/* banner */' } } } }
    expect((await visit(project, banner)).code).toContain('/* banner */')
  })

  test('without holdUntilCrawlEnd, bundling does not wait for a slow plugin', async () => {
    let release
    const held = new Promise((resolve) => (release = resolve))
    const running = await serve(newProject(), {
      optimizeDeps: { holdUntilCrawlEnd: false },
      plugins: [{ name: 'slow', transform: () => held }],
    })
    await expect.poll(() => running.seen.runs).toBe(1)
    release()
    expect(await running.bundle()).toContain('first')
    expect(running.seen).toEqual({ runs: 1, warnings: [] })
  })

  test('what optimizeDeps() leaves serves the next start', async () => {
    const project = newProject()
    expect(await optimize(project)).toMatchObject({ names: ['one'], runs: 1 })
    expect((await visit(project)).runs).toBe(0)
  })

  test('a nearer version of a package that a bundle holds is noticed', async () => {
    const project = newProject({ 'node_modules/one/word.js': 'export { word } from "two"' })
    expect((await visit(project)).code).toContain('other')
    project.write('node_modules/one/node_modules/two/index.js', 'exports.word = "nested"')
    expect((await visit(project)).code).toContain('nested')
  })

  test('a late dependency is remembered', async () => {
    const project = newProject({ 'late.js': 'import "two"' })
    const first = await serve(project)
    await first.bundle()
    await first.bundle('/late.js')
    await first.close()
    expect((await visit(project, {}, '/late.js')).runs).toBe(0)
  })

  test('a new hard link to a bundled file keeps it', async () => {
    const project = newProject()
    await visit(project)
    for (const file of ['word.js', 'package.json'])
      fs.linkSync(project.pathOf(`node_modules/one/${file}`), project.pathOf(`../linked-${file}`))
    expect((await visit(project)).runs).toBe(0)
  })

  test('a file cut short is noticed and made again', async () => {
    const project = newProject()
    const { code } = await visit(project)
    const store = `${process.env.SUBITO_CACHE_DIR}/store`
    for (const list of [
      () => [project.pathOf('node_modules/.vite/bundles.json')],
      () => fs.readdirSync(store).map((name) => `${store}/${name}`),
    ]) {
      for (const file of list()) fs.truncateSync(file, 40)
      expect(await visit(project)).toMatchObject({ code, runs: 1 })
      expect((await visit(project)).runs).toBe(0)
    }
  })

  test('two servers share it, and neither breaks the URLs of the other', async () => {
    const project = newProject()
    const [a, b] = await Promise.all([serve(project), serve(project)])
    const [url, sameUrl] = await Promise.all([a.chunkIn(), b.chunkIn()])
    expect(sameUrl).toBe(url)
    project.remove('node_modules/.vite')
    project.edit('node_modules/one/word.js', 'first', 'second')
    expect((await visit(project)).code).toContain('second')
    expect(await a.textOf(url)).toContain('first')
    expect([...a.seen.warnings, ...b.seen.warnings]).toEqual([])
  })

  test('a folder that cannot be made costs one warning', async () => {
    const project = newProject({ blocked: 'a file' })
    const { code, warnings } = await visit(project, { cacheDir: 'blocked/cache' })
    expect(code).toContain('first')
    expect(warnings).toEqual([expect.stringContaining('Cannot write to the cache folder')])
  })

  test.each(['ENOSPC', 'EROFS'])(
    'a write that fails with %s leaves nothing behind',
    async (code) => {
      const project = newProject()
      const write = vi.spyOn(fs, 'writeFileSync').mockImplementation(() => {
        throw Object.assign(new Error(code), { code })
      })
      const result = await visit(project).finally(() => write.mockRestore())
      expect(result).toMatchObject({
        code: expect.stringContaining('first'),
        warnings: ['cache folder', 'store'].map((place) =>
          expect.stringMatching(`${place} .*${code}`),
        ),
      })
      expect(fs.readdirSync(project.pathOf('node_modules/.vite'))).toEqual(['deps'])
    },
  )

  test('a kill between two writes does no harm', async () => {
    const project = newProject({
      'vite.config.js': `import fs from 'node:fs'
        const write = fs.writeFileSync
        if (process.env.DIE) fs.writeFileSync = (file, text) => (write(file, text), text.includes('"bundles"') && process.kill(process.pid, 'SIGKILL'))
        export default {}`,
    })
    await runNode([CLI, 'optimize'], { cwd: project.root, env: { DIE: '1' } })
    expect(fs.readdirSync(project.pathOf('node_modules/.vite'))).toContainEqual(
      expect.stringMatching(/^draft-/),
    )
    expect((await visit(project)).code).toContain('first')
    expect((await visit(project)).runs).toBe(0)
  })

  test('close() settles in the middle of bundling, and the process then exits', async () => {
    const project = newProject({
      'run.js': `import { createServer } from ${JSON.stringify(`${REPOSITORY}/dist/node/index.js`)}
        const stall = { name: 'stall', setup: (build) => build.onLoad({ filter: /word/ }, () => {
          server.close().then(() => console.log('closed'))
          return new Promise(() => {})
        }) }
        const server = await createServer({ server: { host: '127.0.0.1', port: 0 }, optimizeDeps: { esbuildOptions: { plugins: [stall] } } })
        await server.listen()
        server.transformRequest('/main.js').catch(() => {})`,
    })
    expect(await runNode(['run.js'], { cwd: project.root })).toEqual({
      code: 0,
      output: 'closed\n',
    })
  })
})

describe('a second checkout', () => {
  const files = {
    'package.json': { dependencies: { one: '1', two: '1' } },
    'index.html': '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>',
    'main.js': `import { word, lazy } from 'one'; import { again } from 'two'
      document.title = [word, again, (await lazy()).default, getComputedStyle(document.body).margin]`,
    ...packageFiles('one', {
      'index.js': `import './a.css'; export { word } from './word.js'; export const lazy = () => import('./lazy.js')`,
      'word.js': 'export const word = await "first"',
      'lazy.js': 'export default "lazy"',
      'a.css': 'body { margin: 3px }',
    }),
    ...packageFiles('two', { 'index.js': 'export { word as again } from "one"' }),
  }
  const start = (changed, mode) =>
    startApp({ mode, files: { ...files, ...changed }, env: { DEBUG: 'vite:deps' } })

  test.each(DEV_MODES)(
    "takes the first one's bundles, but for one whose files differ (%s)",
    async (mode) => {
      const first = await start({}, mode)
      await expect.poll(() => first.page.title()).toBe('first,first,lazy,3px')
      expect(first.output()).toContain('bundled one')
      await first.server.stop('SIGINT')
      first.remove('node_modules/one')

      const second = await start({}, mode)
      await expect.poll(() => second.page.title()).toBe('first,first,lazy,3px')
      const chunk = second.requests.find((url) => url.includes('two.js?chunk'))
      const map = await (await fetch(new URL(chunk.replace('.js?', '.js.map?'), second.url))).json()
      expect(map.sources).toContain('../../two/index.js')
      expect(second.output()).not.toContain('bundled')

      const patched = await start({ 'node_modules/one/word.js': 'export const word = "new"' }, mode)
      await expect.poll(() => patched.page.title()).toBe('new,new,lazy,3px')
    },
  )
})

describe('options', () => {
  const library = (name) => packageFiles(name, { 'index.js': 'export default 1' })

  test('the scan follows pages, component scripts, globs, variable imports and workers', async () => {
    const found = ['inline', 'vue-ts', 'svelte-js', 'globbed', 'variable', 'worker', 'tsx']
    const skipped = ['commented', 'typed', 'negated', 'raw', 'built']
    const project = newProject({
      'sub/page.html':
        '<script type="module">import "inline"; import "./a.vue"; import "./b.svelte"</script>',
      'sub/a.vue':
        '<!-- <script>import "commented"</script> --><script setup lang="ts" generic="T extends A<B>">import A from "vue-ts"</script>',
      'sub/b.svelte':
        '<script>import "svelte-js"; import "./c.tsx"; import "./raw.js?raw"</script>',
      'sub/c.tsx': `import { T } from 'typed'; import A from 'tsx'; export const a: T = <A>it's</A>
        import.meta.glob(['./g/*.js', '!./g/no.js']); import(\`./v/\${a}.js\`)
        new Worker(new URL('./w.js', import.meta.url))`,
      'sub/g/yes.js': 'import "globbed"',
      'sub/g/no.js': 'import "negated"',
      'sub/v/a.js': 'import "variable"',
      'sub/w.js': 'import "worker"',
      'sub/raw.js': 'import "raw"',
      'dist/index.html': '<script type="module">import "built"</script>',
      ...Object.assign({}, ...[...found, ...skipped].map(library)),
    })
    expect((await optimize(project)).names).toEqual([...found, 'one'].sort())
    expect(
      (await optimize(project, { optimizeDeps: { entries: 'sub/g/*.js', force: true } })).names,
    ).toEqual(['globbed', 'negated'])
  })

  test('include takes names, nested names and globs, and warns about the rest', async () => {
    const project = newProject({
      ...packageFiles(
        'icons',
        { 'dist/a.js': '', 'dist/b.js': '' },
        { exports: { './svg/*': { import: './dist/*.js' } } },
      ),
      'node_modules/two/node_modules/inner/index.js': '',
    })
    const include = ['two', 'two > inner', 'icons/svg/*', 'one/w*.js', 'absent']
    expect(await optimize(project, { optimizeDeps: { include, noDiscovery: true } })).toMatchObject(
      {
        names: ['icons/svg/a', 'icons/svg/b', 'inner', 'one/word.js', 'two'],
        warnings: [expect.stringContaining('"absent"')],
      },
    )
  })

  test('one broken package does not stop those that are bundled with it', async () => {
    const project = newProject({
      'other.html': '<script type="module">import "two"</script>',
      'node_modules/two/index.js': 'require("./gone.js")',
    })
    expect((await visit(project)).code).toContain('first')
    await expect(optimize(project, { optimizeDeps: { force: true } })).rejects.toThrow(
      /Cannot pre-bundle "two".*gone\.js/,
    )
  })

  test('rolldownOptions run a plugin that adds its hooks in options, and name what they drop', async () => {
    const calls = []
    const compiler = {
      name: 'compiler',
      options({ plugins }) {
        calls.push(plugins.map(({ name }) => name))
        Object.assign(compiler, {
          buildStart: () => void calls.push('start'),
          buildEnd: () => void calls.push('end'),
          resolveId: (id) => (id === 'made-up' ? '\0made-up' : null),
          load: (id) => (id === '\0made-up' ? 'export const made = FLAG' : null),
          transform: {
            filter: { id: /\.widget$/ },
            handler: (text) => ({ code: `export default "${text.toUpperCase()}"` }),
          },
        })
      },
    }
    const project = newProject({
      'node_modules/one/index.js': 'export { default } from "./a.widget"; export * from "made-up"',
      'node_modules/one/a.widget': 'shout',
    })
    const rolldownOptions = {
      plugins: [compiler],
      transform: { define: { FLAG: '"defined"' } },
      checks: {},
    }
    const { code, warnings } = await visit(project, {
      optimizeDeps: { extensions: ['.widget'], rolldownOptions },
    })
    expect(code).toContain('"SHOUT"')
    expect(code).toContain('"defined"')
    expect(calls).toEqual([['compiler'], 'start', 'end'])
    expect(warnings).toEqual([expect.stringContaining('rolldownOptions.checks is not supported')])
  })
})
