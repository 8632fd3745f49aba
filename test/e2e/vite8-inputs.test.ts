import { and, code, exclude, id, importerId, include } from '@rolldown/pluginutils/filter'
import { replacePlugin } from 'rolldown/plugins'
import { describe, expect, onTestFinished, test } from 'vitest'
import * as vite from '../../dist/node/index.js'
import { buildable, BUNDLERS } from '../support/build.ts'
import { createProject } from '../support/project.ts'

const files = {
  'main.js': 'import "./a.js"; import "./b.js"; import "./c.js"; console.log(WORD)',
  'a.js': 'import "./c.js"; console.log("mark")',
  'b.js': 'console.log("mark")',
  'c.js': 'console.log("c")',
}
const build = { minify: false, rollupOptions: { input: 'main.js' } }
const nameOf = (path) => path.split('/').at(-1)

function filtering() {
  const seen = []
  const plugin = {
    name: 'filtering',
    enforce: 'pre',
    resolveId: {
      filter: [include(and(id(/c\.js/), importerId(/a\.js$/)))],
      handler: (_, importer) => void seen.push(`resolved in ${nameOf(importer)}`),
    },
    transform: {
      filter: [exclude(id(/b\.js$/)), include(code('"mark"'))],
      handler: (_, file) => void seen.push(`transformed ${nameOf(file)}`),
    },
  }
  return { plugins: [plugin, replacePlugin({ WORD: '"replaced"' })], seen }
}
const FILTERED = ['transformed a.js', 'resolved in a.js']

test("filter expressions and Rolldown's replacePlugin work in dev", async () => {
  const project = createProject({ files })
  const { plugins, seen } = filtering()
  const options = { middlewareMode: true, ws: false, preTransformRequests: false }
  const server = await vite.createServer({ root: project.root, plugins, server: options })
  onTestFinished(() => server.close().finally(project.dispose))
  expect((await server.transformRequest('/main.js')).code).toContain('log("replaced")')
  for (const url of ['/a.js', '/b.js', '/c.js']) await server.transformRequest(url)
  expect(seen).toEqual(FILTERED)
})

describe.each(BUNDLERS)('%s', (bundler) => {
  test("filter expressions and Rolldown's replacePlugin work in a build", async () => {
    const app = buildable({ bundler, files })
    const { plugins, seen } = filtering()
    await app.build({ plugins, build })
    expect(Object.values(app.built()).join()).toContain('log("replaced")')
    expect(seen).toEqual(FILTERED)
  })

  test('rolldownOptions is rollupOptions, in every hook', async () => {
    const app = buildable({ bundler, files })
    const same = []
    const compare = ({ build: own }) => void same.push(own.rolldownOptions === own.rollupOptions)
    const both = { input: ['main.js'] }
    const name = (file, context) => (context.getModuleInfo(file).isEntry ? null : 'rest')
    const plugins = [
      { name: 'both', config: () => ({ build: { rollupOptions: both, rolldownOptions: both } }) },
      { name: 'reader', config: compare, configEnvironment: (_, options) => compare(options) },
      {
        name: 'late',
        configResolved(config) {
          compare(config)
          expect(config.build.rolldownOptions.input).toEqual(['main.js'])
          const codeSplitting = { groups: [{ name, test: /[abc]\.js$/ }] }
          config.build.rolldownOptions.output = { codeSplitting }
        },
      },
    ]
    await app.build({ plugins, build: { rollupOptions: {} } })
    expect(same).toEqual([true, true, true, true])
    expect(Object.keys(app.built()).join()).toContain('assets/rest-')
  })

  test('a define that is added between two builds counts', async () => {
    const app = buildable({ bundler, files })
    const builder = await vite.createBuilder({
      root: app.root,
      logLevel: 'error',
      build: { ...build, bundler },
    })
    const { client } = builder.environments
    await builder.build(client)
    client.config.define.WORD = '"late"'
    await builder.build(client)
    expect(Object.values(app.built()).join()).toContain('log("late")')
  })
})

test('on Rollup, what only Rolldown has says how to get it', async () => {
  const app = buildable({ bundler: 'rollup', files })
  await app.build({ build: { rollupOptions: { input: 'main.js', checks: {} } } })
  expect(app.output()).toMatch(/rollupOptions\.checks.*npm install -D rolldown/)
  await expect(app.build({ build, plugins: [{ name: 'builtin:other' }] })).rejects.toThrow(
    /Rollup cannot run builtin:other.*npm install -D rolldown/,
  )
})

test('server.ws as an object places the socket', async () => {
  const project = createProject({ files })
  const options = { host: '127.0.0.1', port: 0, ws: { path: 'socket', clientPort: 4321 } }
  const server = await vite.createServer({ root: project.root, server: options })
  onTestFinished(() => server.close().finally(project.dispose))
  const client = (await server.transformRequest('/@vite/client')).code
  expect(client).toMatch(/"port": ?4321.*"path": ?"\/socket"/s)
})
