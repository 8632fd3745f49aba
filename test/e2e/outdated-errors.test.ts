import { expect, onTestFinished, test } from 'vitest'
import { createServer } from '../../dist/node/index.js'
import { createProject } from '../support/project.ts'

async function serveWith(transform) {
  const project = createProject({ files: { 'main.js': 'export default "broken"' } })
  const server = await createServer({
    root: project.root,
    logLevel: 'silent',
    plugins: [{ name: 'fails', transform: { filter: { code: 'broken' }, handler: transform } }],
    server: { middlewareMode: true, ws: false, watch: null },
  })
  onTestFinished(() => server.close().finally(project.dispose))
  return { project, server }
}

test('an error in code that has been edited since is not reported', async () => {
  const { project, server } = await serveWith(async () => {
    project.write('main.js', 'export default "mended"')
    server.moduleGraph.invalidateAll()
    await server.transformRequest('/main.js')
    throw new Error('It is broken')
  })
  expect((await server.transformRequest('/main.js')).code).toContain('mended')
})

test('a plugin that invalidates the module that it fails on still has its error reported', async () => {
  const { server } = await serveWith(() => {
    server.moduleGraph.invalidateAll()
    throw new Error('It is broken')
  })
  await expect(server.transformRequest('/main.js')).rejects.toThrow('It is broken')
})
