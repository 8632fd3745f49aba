import { stripVTControlCharacters } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import * as vite from '../../dist/node/index.js'
import { packageFiles } from '../support/packages.ts'
import { runNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'

const { createServer, perEnvironmentPlugin, perEnvironmentState } = vite

test('a plugin and its state can be made for each environment', async () => {
  const project = createProject({
    files: { 'a.js': 'export default "?"', 'b.js': 'export default "?"' },
  })
  onTestFinished(project.dispose)
  const stateOf = perEnvironmentState(() => ({ count: 0 }))
  const plugin = perEnvironmentPlugin('counter', ({ name }) => ({
    name: `counter-${name}`,
    transform(code) {
      return code.replace('"?"', () => `"${name} ${++stateOf(this).count}"`)
    },
  }))
  const server = await createServer({
    root: project.root,
    server: { middlewareMode: true, ws: false },
    plugins: [plugin],
  })
  onTestFinished(() => server.close())
  expect((await server.transformRequest('/a.js')).code).toContain('client 1')
  expect((await server.transformRequest('/b.js')).code).toContain('client 2')
  expect((await server.ssrLoadModule('/a.js')).default).toBe('ssr 1')
})

test.each([
  ['import { rolldownVersion } from "vite"', '`rolldownVersion` from "vite"'],
  ['import "vite/runtime"', '"vite/runtime"'],
])('a plugin that needs more of Vite is named, with what it needs: %s', async (code, needed) => {
  const project = createProject({
    files: {
      'vite.config.js': 'import "demanding"\nexport default {}',
      ...packageFiles('demanding', { 'index.js': code }, { type: 'module', main: 'index.js' }),
    },
  })
  onTestFinished(project.dispose)
  const result = await runNode([CLI, 'build'], { cwd: project.root })
  expect(result.code).toBe(1)
  expect(result.output).toContain(`"demanding" needs ${needed}, which Subito does not provide.`)
  expect(result.output).not.toMatch(/^\s+at /m)
})

test('a config may import a tool that needs the module runner, and run it', async () => {
  const tool = `import { fetchModule, isRunnableDevEnvironment } from 'vite'
    import { EvaluatedModules, ModuleRunner } from 'vite/module-runner'
    export class Runner extends ModuleRunner {}
    const external = { externalize: 'node:os', type: 'builtin' }
    export const transport = {
      invoke: async ({ data }) => ({ result: data.name === 'getBuiltins' ? [] : external }),
    }`
  const project = createProject({
    files: {
      'index.html': '<p>text</p>',
      'vite.config.js':
        'import { Runner, transport } from "tool"\nif (process.env.RUN) console.log(await new Runner({ transport, hmr: false }).import("node:os").then((os) => typeof os.cpus))\nexport default {}',
      ...packageFiles('tool', { 'index.js': tool }, { type: 'module', main: 'index.js' }),
    },
  })
  onTestFinished(project.dispose)
  expect((await runNode([CLI, 'build'], { cwd: project.root })).code).toBe(0)
  expect(await runNode([CLI, 'build'], { cwd: project.root, env: { RUN: '1' } })).toEqual({
    code: 0,
    output: expect.stringMatching(/^function$/m),
  })
})

test('sortUserPlugins groups by enforce, and buildErrorMessage shows the place', () => {
  const [late, plain, early] = ['post', undefined, 'pre'].map((enforce) => ({ name: 'a', enforce }))
  expect(vite.sortUserPlugins([late, [plain, early]])).toEqual([[early], [plain], [late]])
  const error = { message: 'no', plugin: 'p', id: '/a.js', loc: { line: 2, column: 4 } }
  const shown = (...args) => stripVTControlCharacters(vite.buildErrorMessage(...args))
  const stack = 'Error: no\n    at f (/b.js:1:1)'
  expect(shown({ ...error, stack }, ['Oops'], false)).toBe('Oops\n  Plugin: p\n  File: /a.js:2:5')
  expect(shown({ message: 'no', stack })).toBe('    at f (/b.js:1:1)')
})

test("withFilter narrows the named plugins' hooks", async () => {
  const files = { 'a.js': 'export default "x"', 'b.js': 'export default "x"' }
  const project = createProject({ files })
  onTestFinished(project.dispose)
  const adding = (name) => ({ name, transform: (code) => code.replace('"x', `"x${name}`) })
  const plugins = vite.withFilter([Promise.resolve(adding('1')), null, adding('2')], {
    pluginNamePattern: ['1'],
    transform: { id: /a\.js$/ },
  })
  const valueOf = async (url) =>
    (await vite.runnerImport(url, { root: project.root, plugins })).module.default
  expect([await valueOf('/a.js'), await valueOf('/b.js')]).toEqual(['x21', 'x2'])
})

test("Vite 8's parser, visitor and minifier come from the project's Rolldown", async () => {
  const script = `import { minify, minifySync, parse, parseSync, Visitor } from 'vite'
    const names = []
    const visitor = new Visitor({ TSInterfaceDeclaration: ({ id }) => names.push(id.name) })
    visitor.visit(parseSync('a.ts', 'interface A {}').program)
    visitor.visit((await parse('b.ts', 'interface B {}')).program)
    console.log(names.join(), minifySync('a.js', 'f( 1 + 1 )').code, (await minify('a.js', 'g( 2 )')).code)`
  const project = createProject({ files: { 'script.js': script } })
  onTestFinished(project.dispose)
  const { code, output } = await runNode(['script.js'], { cwd: project.root })
  expect([code, output]).toEqual([0, expect.stringMatching(/A,B f\(2\);? g\(2\)/)])
})

test.each(['bundle', 'runner', 'native'])('--configLoader %s', async (loader) => {
  const config = 'console.log(`has require: ${typeof require}`)\nexport default {}'
  const project = createProject({
    files: { 'index.html': '<p>text</p>', 'vite.config.js': config },
  })
  onTestFinished(project.dispose)
  const { code, output } = await runNode([CLI, 'build', '--configLoader', loader], {
    cwd: project.root,
  })
  expect(code, output).toBe(0)
  expect(output).toContain(`has require: ${loader === 'native' ? 'undefined' : 'function'}`)
  expect(output).not.toMatch(/unsupported|unknown/i)
})

test('an unknown config loader is an error that lists the known ones', async () => {
  await expect(vite.resolveConfig({ configLoader: 'fast' }, 'serve')).rejects.toThrow(
    'bundle, runner, native',
  )
})

test('a tool may wrap vite:client-inject to keep process.env.NODE_ENV', async () => {
  const project = createProject({
    files: { 'a.js': 'f(process.env.NODE_ENV)', 'kept.js': 'f(process.env.NODE_ENV)' },
  })
  onTestFinished(project.dispose)
  function configResolved({ plugins }) {
    const plugin = plugins.find(({ name }) => name === 'vite:client-inject')
    const { transform } = plugin
    plugin.transform = function (code, id) {
      return transform.call(this, code, id, { ssr: id.endsWith('kept.js') })
    }
  }
  const server = await createServer({
    root: project.root,
    server: { middlewareMode: true, ws: false },
    plugins: [{ name: 'wrapper', configResolved }],
  })
  onTestFinished(() => server.close())
  expect((await server.transformRequest('/a.js')).code).not.toContain('NODE_ENV')
  expect((await server.transformRequest('/kept.js')).code).toContain('NODE_ENV')
})
