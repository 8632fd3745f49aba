import { once } from 'node:events'
import fs from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { createServer } from '../../dist/node/index.js'
import { startApp } from '../support/app.ts'
import { openTab } from '../support/browser.ts'
import { openSocket } from '../support/http.ts'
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

test("the watcher's first scan waits until a page has time to spare", async () => {
  const { server, release, url } = await startHeld(
    projectOf({ 'index.html': pageOf('/held.js'), 'held.js': '' }),
  )
  const { socket, messages } = await openSocket(url)
  const say = (event) => socket.send(JSON.stringify({ type: 'custom', event }))
  const joined = new Promise((resolve) => server.ws.on('subito:joined', resolve))
  say('subito:joined')
  await joined
  release()

  await expect.poll(() => messages.join()).toContain('subito:idle')
  expect(server.watcher.getWatched()).toEqual({})
  const scanned = once(server.watcher, 'ready')
  say('subito:idle')
  await scanned
})

test('a page answers that question', async () => {
  const { server, release, url } = await startHeld(
    projectOf({ 'index.html': pageOf('/main.js'), 'main.js': '' }),
  )
  release()
  const tab = await openTab()
  onTestFinished(tab.close)
  await tab.page.goto(url)
  await expect.poll(() => tab.logs).toContain('[vite] connected.')
  const answered = new Promise((resolve) => server.ws.on('subito:idle', () => resolve(true)))
  server.ws.send('subito:idle')
  expect(await answered).toBe(true)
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
