import { expect, onTestFinished, test } from 'vitest'
import { createServer, perEnvironmentPlugin, perEnvironmentState } from '../../dist/node/index.js'
import { packageFiles } from '../support/packages.ts'
import { runNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'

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
  ['import { createBuilder } from "vite"', '`createBuilder` from "vite"'],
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

test('a config may import a tool that needs the module runner, as long as it does not run it', async () => {
  const tool = `import { fetchModule, isRunnableDevEnvironment } from 'vite'
    import { EvaluatedModules, ModuleRunner } from 'vite/module-runner'
    export class Runner extends ModuleRunner {}`
  const project = createProject({
    files: {
      'index.html': '<p>text</p>',
      'vite.config.js':
        'import { Runner } from "tool"\nif (process.env.RUN) new Runner()\nexport default {}',
      ...packageFiles('tool', { 'index.js': tool }, { type: 'module', main: 'index.js' }),
    },
  })
  onTestFinished(project.dispose)
  expect((await runNode([CLI, 'build'], { cwd: project.root })).code).toBe(0)
  expect(await runNode([CLI, 'build'], { cwd: project.root, env: { RUN: '1' } })).toEqual({
    code: 1,
    output: expect.stringContaining("ModuleRunner needs Vite's module runner"),
  })
})
