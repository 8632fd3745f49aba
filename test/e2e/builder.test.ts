import { describe, expect, onTestFinished, test } from 'vitest'
import { BuildEnvironment, createBuilder, esmExternalRequirePlugin } from '../../dist/node/index.js'
import { buildable, BUNDLERS, named } from '../support/build.ts'
import { packageFiles } from '../support/packages.ts'
import { runNode, startNode } from '../support/process.ts'
import { CLI } from '../support/project.ts'

const FILES = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js':
    'import "./style.css"\nimport old from "old"\nconsole.log(__NAME__, old, import.meta.env.SSR)',
  'style.css': 'p { color: red }',
  ...packageFiles('old', { 'index.js': 'module.exports = "cjs"' }),
}

const server = (name) => ({
  define: { __NAME__: `"${name}"` },
  resolve: { noExternal: true },
  build: { outDir: `dist/${name}`, manifest: true, rollupOptions: { input: 'main.js' } },
})
const ENVIRONMENTS = {
  edge: server('edge'),
  client: { define: { __NAME__: '"page"' }, build: { outDir: 'dist/client', manifest: true } },
  ssr: server('ssr'),
}

describe.each(BUNDLERS)('%s', (bundler) => {
  function createApp(files = {}) {
    const app = buildable({ bundler, files: { ...FILES, ...files } })
    const base = {
      root: app.root,
      logLevel: 'error',
      build: { bundler },
      environments: ENVIRONMENTS,
    }
    return { ...app, builder: (config) => createBuilder({ ...base, ...config }) }
  }
  const configWith = (more) => ({
    'vite.config.js': `export default {
      build: { bundler: '${bundler}' }, environments: ${JSON.stringify(ENVIRONMENTS)}, ${more} }`,
  })
  const run = (app, ...args) => runNode(args, { cwd: app.root })
  async function expectWholeApp(app) {
    for (const name of ['edge', 'ssr']) {
      expect((await run(app, `dist/${name}/main.js`)).output).toBe(`${name} cjs true\n`)
      expect(app.read(`dist/${name}/.vite/manifest.json`)).not.toContain('index.html')
    }
    const client = app.built('dist/client')
    expect(client[named(client, /\.js$/)]).toMatch(/["`]page["`]/)
    expect(client['index.html']).toContain(named(client, /\.css$/))
    expect(client[named(client, /\.css$/)]).toContain('color:red')
  }

  test('vite build builds the client, and with --app every environment in order', async () => {
    const app = createApp(configWith(''))
    expect((await run(app, CLI, 'build')).code).toBe(0)
    expect([app.exists('dist/client'), app.exists('dist/edge')]).toEqual([true, false])
    const { code, output } = await run(app, CLI, 'build', '--app')
    expect(code, output).toBe(0)
    expect(output).toMatch(/building the edge environment[^]*building for[^]*building the SSR/)
    await expectWholeApp(app)
  })

  test('--app --watch builds each environment again', async () => {
    const app = createApp(configWith('builder: { sharedConfigBuild: true }'))
    const watcher = startNode([CLI, 'build', '--watch'], { cwd: app.root })
    onTestFinished(() => watcher.stop())
    await watcher.waitFor(/(?:built in[^]*){3}/)
    await expectWholeApp(app)
    app.edit('main.js', 'console.log(', 'console.log("again", ')
    const edited = () => Object.values(app.built()).filter((text) => text.includes('again'))
    await expect.poll(edited).toHaveLength(3)
  })

  test.each([
    ['', 'shared: edge,client,ssr', 'own: ssr'],
    ['sharedPlugins: true', 'shared: edge,client,ssr', 'own: edge,client,ssr'],
    ['sharedConfigBuild: true', 'shared: edge,client,ssr', 'own: edge,client,ssr'],
  ])('plugin instances with builder: { %s }', async (options, ...expected) => {
    const app = createApp(
      configWith(`builder: { ${options} }, plugins: ['shared', 'own'].map((label, index) => {
        const seen = []
        return {
          name: 'same',
          sharedDuringBuild: index === 0,
          buildStart() {
            seen.push(this.environment.name)
            if (seen.at(-1) === 'ssr') console.log(label + ': ' + seen)
          },
        }
      })`),
    )
    const { output } = await run(app, CLI, 'build', '-l', 'error')
    expect(output.trim().split('\n')).toEqual(expected)
  })

  test("hooks run around the config's buildApp, and what they leave out is not built", async () => {
    const steps = []
    const hook = (order) => ({
      name: String(order),
      buildApp: {
        order,
        handler: ({ environments }) => void steps.push([order, environments.edge.isBuilt]),
      },
    })
    const app = createApp()
    const builder = await app.builder({
      plugins: [hook('post'), hook(null), hook('pre')],
      builder: { buildApp: ({ build, environments }) => build(environments.edge) },
    })
    await builder.buildApp()
    expect(steps).toEqual([
      ['pre', false],
      [null, false],
      ['post', true],
    ])
    expect([app.exists('dist/edge'), app.exists('dist/client')]).toEqual([true, false])
    await expect(builder.build(undefined)).rejects.toThrow('edge, client, ssr')
    const { edge } = builder.environments
    expect(edge.getTopLevelConfig().build).toMatchObject({ outDir: 'dist/edge', ssr: true })
  })

  test.each([false, true])(
    'builds at once and twice, with sharedConfigBuild: %s',
    async (sharedConfigBuild) => {
      const app = createApp()
      const builder = await app.builder({ builder: { sharedConfigBuild } })
      for (const write of [false, true]) {
        expect(app.exists('dist')).toBe(false)
        const environments = Object.values(builder.environments)
        for (const { config } of environments) config.build.write = write
        await Promise.all(environments.map(builder.build))
      }
      await expectWholeApp(app)
    },
  )

  test('with a shared config, a build may start the others as it ends', async () => {
    const app = createApp()
    const starting = (after, next) =>
      async function () {
        if (this.environment.name === after) await builder.build(builder.environments[next])
      }
    const builder = await app.builder({
      builder: { sharedConfigBuild: true },
      plugins: [
        {
          name: 'chain',
          writeBundle: starting('client', 'ssr'),
          closeBundle: starting('ssr', 'edge'),
        },
      ],
    })
    await builder.build(builder.environments.client)
    await expectWholeApp(app)
  })

  test('build.createEnvironment gives a subclass, and ssr is built only if it is named', async () => {
    class Custom extends BuildEnvironment {}
    const options = { define: { __NAME__: '"custom"' } }
    const createEnvironment = (name, config) => new Custom(name, config, { options })
    const app = createApp()
    const edge = { build: { ...ENVIRONMENTS.edge.build, createEnvironment } }
    const builder = await app.builder({ environments: { edge } })
    expect(Object.keys(builder.environments)).toEqual(['client', 'edge'])
    expect(builder.environments.edge).toBeInstanceOf(Custom)
    await builder.build(builder.environments.edge)
    expect((await run(app, 'dist/edge/main.js')).output).toBe('custom cjs true\n')
  })

  test('esmExternalRequirePlugin turns a require of an external into an import', async () => {
    const app = createApp({
      'lib.cjs': 'console.log(require("node:path").basename("/a/b"), require("kept").word)',
      ...packageFiles('kept', { 'index.js': 'exports.word = "outside"' }),
    })
    await app.build({
      plugins: [esmExternalRequirePlugin({ external: [/^node:/, 'kept'] })],
      build: { lib: { entry: 'lib.cjs', formats: ['es'], fileName: 'lib' } },
    })
    expect(app.read('dist/lib.js')).not.toContain('outside')
    expect((await run(app, 'dist/lib.js')).output).toBe('b outside\n')
  })
})
