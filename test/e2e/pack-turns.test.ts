// A turn is for good, so each test has a server of its own.
import { expect, onTestFinished, test } from 'vitest'
import { startApp } from '../support/app.ts'
import { request, startBackend } from '../support/http.ts'
import {
  chain,
  isPacked,
  pageOf,
  scriptOf,
  startBackendPage,
  startServiceWorker,
} from '../support/set-ups.ts'

const FOREIGN = 'import "data:text/javascript,order.push(2)"'
const files = {
  ...chain('small', 99),
  ...chain('large', 100),
  ...chain('late', 120, `import "../first.js"; ${FOREIGN}`),
  // It outlives a reload, so no second run goes unseen.
  'state.js': `if (globalThis.state) sessionStorage.ranTwice = true
    export const state = (globalThis.state = {})`,
  'state.html': pageOf('/state.js'),
  'uses-state.js': 'export { state } from "./state.js"',
  'label.js': 'export default "first"',
  'entry.html': pageOf('/entry.js'),
  'entry.js': `import './state.js'
    import './large/1.js'
    import label from './label.js'
    Object.assign(window, { label, url: import.meta.url, lazy: () => import('./uses-state.js') })
    import.meta.hot.accept('./label.js', (next) => (window.label = next.default))`,
  'first.js': 'globalThis.order = [1]; await 0',
  'foreign.html': pageOf('/foreign.js'),
  'foreign.js': `import "./first.js"; ${FOREIGN}; import "./large/1.js"`,
  'foreign-worker.js': `import "./first.js"; ${FOREIGN}; postMessage(order)`,
  'cycle.html': pageOf('/cycle.js'),
  'cycle.js': `import "./in-cycle.js"; ${FOREIGN}; import "./large/1.js"`,
  'in-cycle.js': 'import "./cycle.js"; globalThis.order = [1]',
  'kept.html': pageOf('/state.js', '<script>import("/label.js")</script>'),
  'keeper.js': `onactivate = (event) => event.waitUntil(clients.claim())
    onfetch = (event) => void (event.request.url.endsWith('/label.js') && event.respondWith(
      caches.open('old').then(async (cache) =>
        (await cache.match(event.request)) ?? cache.add(event.request).then(() => cache.match(event.request)))))`,
  'mapped.html': pageOf(
    '/large/1.js',
    '<script type="importmap">{"imports":{"/large/3.js":"/small/99.js"}}</script>',
  ),
  'waiting.html': pageOf('/@vite/client', '<script>import("/waiting.js")</script>'),
  'waiting.js': 'import "./held.js"',
  'held.js': 'export {}',
  'a.css': 'p { color: red }',
  'node_modules/counted/package.json': { name: 'counted', version: '1.0.0' },
  'node_modules/counted/index.js': 'exports.runs = globalThis.runs = (globalThis.runs ?? 0) + 1',
  'package.html': pageOf('/package.js'),
  'package.js': 'import { runs } from "counted"; document.title = runs',
}

async function start(server = {}, build = {}) {
  const config = { server: { pack: 'auto', ...server }, build }
  const app = await startApp({ files, config, path: null })
  return Object.assign(app, {
    run: (code) => app.page.evaluate(code),
    title: () => app.page.title().catch(() => undefined),
    /** Has the server prepare a page, as if another tab had opened it. */
    touch: (page) => request(app.url, page),
    async openBackend(...scripts) {
      const tags = ['@vite/client', ...scripts].map((src) => scriptOf(app.url + src))
      await app.page.goto(await startBackendPage(tags.join('')))
    },
  })
}

async function expectOneState(app) {
  expect(
    await app.run(`import('${app.url}uses-state.js').then((found) => found.state === state)`),
  ).toBe(true)
  expect(await app.run('sessionStorage.ranTwice')).toBeUndefined()
}

test('the server turns to packs at the first page of 100 modules, and stays', async () => {
  const app = await start()
  await app.goto('small.html')
  expect([await app.title(), await isPacked(app)]).toEqual(['99', false])
  expect(await app.page.content()).toContain('src="/small/1.js"')
  await app.connected()
  await app.goto('large.html')
  expect([await app.title(), await isPacked(app)]).toEqual(['100', true])
  await app.goto('small.html')
  expect([await app.title(), await isPacked(app)]).toEqual(['99', true])
  expect([app.loads, app.errors]).toEqual([3, []])
})

test('a small page with a large frame reloads once', async () => {
  const app = await start()
  await app.goto('state.html')
  await app.run(
    `void document.body.append(Object.assign(document.createElement('iframe'), { src: '/large.html' }))`,
  )
  await expect.poll(() => isPacked(app)).toBe(true)
  await expectOneState(app)
  await expect.poll(app.output).toContain(`${app.url} has turned to packs`)
})

test('a native page that hears of no turn reloads before a module could run twice', async () => {
  const app = await start({ ws: false })
  await app.goto('state.html')
  await app.touch('/large.html')
  await app.run('void import("/uses-state.js").catch(() => {})')
  await expect.poll(() => isPacked(app)).toBe(true)
  await expectOneState(app)
})

test('a page whose service worker keeps a native module reloads at most twice, and then says so', async () => {
  const app = await start({ ws: false })
  await app.goto('kept.html')
  await startServiceWorker(app.page, '/keeper.js')
  await app.goto('kept.html')
  await app.touch('/large.html')
  let documents = 0
  app.page.on('framenavigated', () => documents++)
  await app.page.goto(`${app.url}kept.html`, { waitUntil: 'commit' })
  await expect.poll(() => app.errors.join()).toContain('The page holds old modules')
  expect(documents).toBeLessThanOrEqual(3)
})

test('a page that is slow to leave is not reloaded on its way', async () => {
  const app = await start()
  await app.goto('state.html')
  await app.connected()
  // Firefox closes the page's socket when the navigation starts.
  const slow = await startBackend((_, res) => setTimeout(() => res.end('arrived'), 1000))
  onTestFinished(slow.close)
  await app.run(`void (location = '${slow.url}')`)
  await expect.poll(() => app.text('body')).toBe('arrived')
})

test('a packed page works on after a turn to native modules, until the browser loads one', async () => {
  const app = await start()
  await app.goto('entry.html')
  await app.connected()
  await app.touch('/mapped.html')
  await expect.poll(app.output).toContain('not packs')
  app.edit('label.js', 'first', 'second')
  await expect.poll(() => app.run('label')).toBe('second')
  expect(await app.run('lazy().then((found) => found.state === state)')).toBe(true)
  expect([await isPacked(app), app.loads]).toEqual([true, 1])

  await app.run('void import("/uses-state.js").catch(() => {})')
  await expect.poll(() => app.loads).toBe(2)
  await expect.poll(app.title).toBe('100')
  expect(await isPacked(app)).toBe(false)
  await expectOneState(app)
})

test('a dependency’s native module that the browser has cached runs nothing twice', async () => {
  const app = await start()
  await app.goto('package.html')
  const cached = app.requests.find((url) => url.includes('/deps/counted.js?v='))
  await app.touch('/large.html')
  await app.goto('package.html')
  expect([await app.title(), await isPacked(app)]).toEqual(['1', true])
  expect(await app.run(`import('${cached}').then(() => runs)`)).toBe(1)
  expect([app.loads, app.errors]).toEqual([2, []])
})

test.each([
  ['foreign.html', 'order.join()', '1,2', '/foreign.js imports data:text/javascript,order'],
  ['mapped.html', 'document.title', '3', '/mapped.html has an import map'],
  ['cycle.html', 'order.join()', '1,2', '/cycle.js imports data:'],
  ['late.html', 'document.title', '120', '/late/120.js imports data:'],
])('the obstacle in %s turns the server native, with no reload', async (page, code, value, why) => {
  const app = await start()
  await app.goto(page)
  expect([await app.run(code), await isPacked(app), app.loads]).toEqual([value, false, 1])
  await app.goto('large.html')
  expect([await app.title(), await isPacked(app)]).toEqual(['100', false])
  await app.touch(`/${page}`)
  await expect.poll(() => app.output().split(why)).toHaveLength(2)
})

test('a worker with an obstacle gets native modules, and its page stays', async () => {
  const app = await start()
  await app.goto('large.html')
  const order = `new Promise((resolve) =>
    (new Worker('/foreign-worker.js', { type: 'module' }).onmessage = ({ data }) => resolve(data)))`
  expect([await app.run(order), await isPacked(app), app.loads]).toEqual([[1, 2], true, 1])
})

test('a backend’s page gets packs with no reload, though a small script comes first', async () => {
  const app = await start({}, { rollupOptions: { input: ['a.css', 'entry.js'] } })
  await app.openBackend('state.js', 'entry.js')
  expect([await app.title(), await app.run('url')]).toEqual(['100', `${app.url}entry.js`])
  await expectOneState(app)
  await app.connected()
  app.edit('label.js', 'first', 'second')
  await expect.poll(() => app.run('label')).toBe('second')
  expect([await isPacked(app), app.loads]).toEqual([true, 1])
})

test('a backend’s page with a large entry that the config does not name ends up packed', async () => {
  const app = await start()
  await app.openBackend('state.js', 'entry.js').catch(() => {})
  await expect.poll(async () => [await app.title(), await isPacked(app)]).toEqual(['100', true])
  await expectOneState(app)
  expect(app.loads).toBeLessThanOrEqual(2)
})

test('a backend’s small page gets native modules, until it asks for a large entry', async () => {
  const app = await start()
  await app.openBackend('state.js')
  expect(await isPacked(app)).toBe(false)
  await app.run(`void import('${app.url}entry.js').catch(() => {})`)
  await expect.poll(() => isPacked(app)).toBe(true)
  await app.run(`import('${app.url}entry.js').then(() => {})`)
  await expectOneState(app)
})

test('a backend’s entry with an obstacle gets native modules, even with server.pack: true', async () => {
  const app = await start({ pack: true })
  await app.openBackend('foreign.js')
  expect([await app.run('order'), await isPacked(app), app.loads]).toEqual([[1, 2], false, 1])
})

test('a turn to packs reloads a page whose native modules are still loading', async () => {
  const app = await start()
  const held = new Promise((resolve) => app.page.route('**/held.js', resolve))
  await app.goto('waiting.html')
  await Promise.all([held, app.connected()])
  await app.touch('/entry.html')
  await request(app.url, '/entry.js?subito-pack')
  await expect.poll(() => app.logs.join()).toContain('has turned to packs')
})
