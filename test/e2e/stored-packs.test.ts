import fs from 'node:fs'
import { afterAll, expect, test, vi } from 'vitest'
import { createServer } from '../../dist/node/index.js'
import { openTab } from '../support/browser.ts'
import { createProject } from '../support/project.ts'

const part = (word) => `export default '${word}'\nexport const padding = '${'x'.repeat(70_000)}'`
const project = createProject({
  files: {
    'index.html': '<!doctype html><p></p><script type="module" src="/main.js"></script>',
    'main.js': "import word from './part.js'\ndocument.querySelector('p').textContent = word",
    'part.js': part('first'),
  },
})
afterAll(project.dispose)

const STORE = 'node_modules/own/store'
vi.stubEnv('SUBITO_CACHE_DIR', project.pathOf('node_modules/own'))
const segments = () => fs.readdirSync(project.pathOf(STORE)).map((name) => `${STORE}/${name}`)

/** One run of the server, with one visit. */
async function visit(options = {}, during = () => {}) {
  const server = await createServer({
    root: project.root,
    logLevel: 'silent',
    server: { host: '127.0.0.1', port: 0, pack: true, ...options },
  })
  const tab = await openTab()
  try {
    const [url] = (await server.listen()).resolvedUrls.local
    await tab.page.goto(url)
    await during(url)
    return {
      text: await tab.text('p'),
      preloads: await tab.page.locator('script[async]').count(),
      packs: new Set(tab.requests.filter((request) => /@pack\/\w+\.js$/.test(request))).size,
    }
  } finally {
    await tab.close()
    await server.close()
  }
}

test('a warm start preloads the very pack that the page then needs', async () => {
  expect(await visit()).toEqual({ text: 'first', preloads: 0, packs: 1 })
  expect(await visit()).toEqual({ text: 'first', preloads: 1, packs: 1 })
})

test('an edit between two runs is seen', async () => {
  project.write('part.js', part('other'))
  expect(await visit()).toEqual({ text: 'other', preloads: 1, packs: 2 })
})

test('a stored pack that is cut short or altered is ignored, and written again', async () => {
  for (const damage of [
    (text) => text.slice(0, 100),
    (text) => text.replaceAll('other', 'wrong'),
  ]) {
    for (const file of segments().map(project.pathOf))
      fs.writeFileSync(file, damage(fs.readFileSync(file, 'latin1')), 'latin1')
    expect(await visit()).toEqual({ text: 'other', preloads: 0, packs: 1 })
  }
  expect((await visit()).preloads).toBe(1)
})

test('a file that is denied now is not served from a stored pack', async () => {
  const seen = await visit({ fs: { deny: ['part.js'] } }, async (url) => {
    expect((await fetch(url + segments()[0], { headers: { accept: '*/*' } })).status).toBe(403)
  })
  expect(seen).toEqual({ text: '', preloads: 0, packs: 0 })
})
