import { once } from 'node:events'
import fs from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { createServer } from '../../dist/node/index.js'
import { startApp } from '../support/app.ts'
import { createProject } from '../support/project.ts'
import { chain, isPacked, pageOf } from '../support/set-ups.ts'

/** A server in which `held.js` compiles only once `release` is called. */
async function startHeld(project) {
  let release
  const held = new Promise((resolve) => (release = resolve))
  const server = await createServer({
    root: project.root,
    logLevel: 'silent',
    plugins: [{ name: 'holds', transform: (_, id) => (id.endsWith('/held.js') ? held : null) }],
    server: { host: '127.0.0.1', port: 0, pack: true },
  })
  onTestFinished(() => server.close())
  await server.listen()
  return { server, release, url: server.resolvedUrls.local[0] }
}

function projectOf(files) {
  const project = createProject({ files })
  onTestFinished(project.dispose)
  return project
}

test("the watcher's first scan waits until the page is compiled", async () => {
  const { server, release, url } = await startHeld(
    projectOf({ 'index.html': pageOf('/held.js'), 'held.js': '', 'other.js': '' }),
  )
  expect((await fetch(`${url}other.js`)).status).toBe(200)
  expect(server.watcher.getWatched()).toEqual({})
  const scanned = once(server.watcher, 'ready')
  release()
  await scanned
})

test('it does not wait for ever for a hook that never ends', async () => {
  const { server, release } = await startHeld(projectOf({ 'index.html': '', 'held.js': '' }))
  const scanned = once(server.watcher, 'ready')
  const compiling = server.transformRequest('/held.js')
  await scanned
  expect(server.watcher.getWatched()).not.toEqual({})
  release()
  await compiling
})

test('a page that was large is packed at once, and counted again when it has shrunk', async () => {
  const app = await startApp({
    files: chain('large', 120),
    path: 'large.html',
    config: { server: { pack: 'auto' } },
  })
  const look = async () => [await app.page.title(), await isPacked(app)]
  await expect.poll(look).toEqual(['120', true])

  await app.restart({ whileDown: () => app.write('large/2.js', 'export default 1') })
  await expect.poll(look).toEqual(['2', true])
  await app.restart()
  await expect.poll(look).toEqual(['2', false])
})

test('every reload sees the disk, with no watcher', async () => {
  const files = {
    'index.html': pageOf('/main.js'),
    'main.js':
      "import a from './a.js'\nimport('./lazy').then((lazy) => (document.title = a + lazy.default))",
    'a.js': "export default 'a'",
    'lazy.js': "export default '1'",
  }
  const app = await startApp({ files, mode: 'packed', config: { server: { watch: null } } })
  async function expectAfterReloads(title) {
    for (let round = 0; round < 3; round++) {
      await app.page.reload()
      await expect.poll(() => app.page.title()).toBe(title)
    }
  }
  await expectAfterReloads('a1')

  const { atime, mtime } = fs.statSync(app.pathOf('a.js'))
  app.edit('a.js', "'a'", "'b'")
  fs.utimesSync(app.pathOf('a.js'), atime, mtime)
  await expectAfterReloads('b1')

  app.remove('lazy.js')
  app.write('lazy.ts', "export default '2'")
  await expectAfterReloads('b2')
})
