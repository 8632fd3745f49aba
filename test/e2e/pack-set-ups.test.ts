import { expect, onTestFinished, test } from 'vitest'
import { DEV_MODES, describeApp, startApp } from '../support/app.ts'
import { openTab } from '../support/browser.ts'
import { request } from '../support/http.ts'
import {
  ICON,
  isPacked,
  pageOf,
  scriptOf,
  SERVICE_WORKERS,
  startBackendPage,
  startProxy,
  startServiceWorker,
} from '../support/set-ups.ts'

const COUNT = (name) => `globalThis.${name} = (globalThis.${name} ?? 0) + 1`

/** Reaches the store in each way that passes the pack runtime by. */
const REACH = `
var addScript = (attributes) => new Promise((onload, onerror) =>
  document.head.append(Object.assign(document.createElement('script'), attributes, { onload, onerror })))
async function reach() {
  await addScript({ type: 'module', src: '/src/late.js' })
  await addScript({ type: 'module', src: '/src/effect.js' })
  await addScript({ src: '/src/classic.js' })
  const found = [await import('/src/store.js'), await import('/src/other.js'), await lazy()]
  return { stores, effects, classic, isSame: [...found, late].every((each) => each.store === store) }
}`
const ONCE = { stores: 1, effects: 1, classic: 'global', isSame: true }

const BOTH_WAYS = `import { store } from './store.js'
  const answer = async () => [stores, (await (0, eval)('import("/src/other.js")')).store === store]`

const files = {
  ...Object.fromEntries(
    Object.entries(SERVICE_WORKERS).map(([name, code]) => [`public/${name}`, code]),
  ),
  'vite.config.js': `export default {
    server: { allowedHosts: ['myapp.test'] },
    plugins: [{
      name: 'route',
      configureServer: ({ middlewares }) => void middlewares.use('/route', (req, res) =>
        res.writeHead(req.method === 'PUT' ? 200 : 405).end('from a plugin')),
    }, {
      name: 'rewrite',
      configureServer: ({ middlewares }) => void middlewares.use((req, res, next) => {
        const end = res.end.bind(res)
        if (req.url.endsWith('?longer')) res.end = (html) => end(html + '<p>added</p>')
        next()
      }),
    }],
  }`,
  'index.html': pageOf('/src/main.js', `<script>${REACH}</script>`),
  'quiet.html': pageOf(
    '/src/main.js',
    `<meta name="referrer" content="no-referrer"><script>${REACH}</script>`,
  ),
  'small.html': pageOf('/src/store.js', '<script>var load = (url) => import(url)</script>'),
  'src/main.js': `import { store } from './store.js'
    import './effect.js'
    import label from './label.js'
    Object.assign(window, { store, label, lazy: () => import('./lazy.js') })
    window.load = (url) => import(/* @vite-ignore */ url)
    window.startWorker = () => new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })
    window.startClassic = () => new Worker(new URL('./classic-worker.js', import.meta.url))
    import.meta.hot.accept('./label.js', (next) => (window.label = next.default))`,
  'src/store.js': `${COUNT('stores')}\nexport const store = {}`,
  'src/effect.js': COUNT('effects'),
  'src/label.js': 'export default "first"',
  'src/late.js': 'import { store } from "./store.js"; window.late = { store }',
  'src/other.js': 'export { store } from "./store.js"',
  'src/lazy.js': 'export * from "./store.js"',
  // It is not valid as a module.
  'src/classic.js': 'with ({ word: "global" }) var classic = word',
  'src/loner.js': COUNT('loners'),
  'src/needs-loner.js': 'import "./loner.js"',
  'src/worker.js': `${BOTH_WAYS}; answer().then(postMessage)`,
  'src/shared-worker.js': `${BOTH_WAYS}; onconnect = async ({ ports }) => ports[0].postMessage(await answer())`,
  'src/classic-worker.js':
    'importScripts("/src/classic.js", "/src/effect.js"); postMessage([classic, effects])',
  'module-sw.js': `import './src/other.js'
    import './src/store.js'
    onmessage = ({ source }) => source.postMessage(stores)`,
  'src/worklet.js': `import './store.js'
    registerProcessor('count', class extends AudioWorkletProcessor {
      constructor() { super(); this.port.postMessage(stores) }
      process() {}
    })`,
  'src/malformed.js': 'let twice; let twice; export default twice',
  'src/needs-malformed.js': 'import "./store.js"; import "./malformed.js"',
  'src/wrong-name.js': 'import { nothing } from "./store.js"; nothing',
}

describeApp('one instance of a module', { modes: DEV_MODES, files, path: null }, (app) => {
  async function open(url = app.url) {
    const tab = await openTab()
    onTestFinished(tab.close)
    await tab.page.goto(url)
    expect(await isPacked(tab)).toBe(app.mode === 'packed')
    return Object.assign(tab, { run: (code) => tab.page.evaluate(code) })
  }
  const messageOf = (port) =>
    `new Promise((resolve) => (${port}.onmessage = ({ data }) => resolve(data)))`

  test.each(Object.keys(SERVICE_WORKERS))('behind the service worker %s', async (name) => {
    const tab = await open()
    await startServiceWorker(tab.page, `/${name}`)
    expect(await tab.run('reach()')).toEqual(ONCE)
    await tab.page.goto(app.url)
    expect(await tab.run('reach()')).toEqual(ONCE)
    expect(await tab.run(messageOf('startWorker()'))).toEqual([1, true])
    expect([tab.errors, tab.loads]).toEqual([[], 2])
  })

  test('after the page has changed its URL', async () => {
    const tab = await open()
    await tab.run('history.pushState(null, "", "/src/worker.js?worker_file")')
    expect(await tab.run('reach()')).toEqual(ONCE)
  })

  test('in frames of other sizes, each with its own', async () => {
    const tab = await open()
    await tab.run(`Promise.all(['/small.html', '/quiet.html'].map((src) => new Promise((onload) =>
      document.body.append(Object.assign(document.createElement('iframe'), { src, onload }))))).then(() => {})`)
    expect(await tab.run('Promise.all([reach(), frames[1].reach()])')).toEqual([ONCE, ONCE])
    expect(await tab.run('frames[0].load("/src/other.js").then(() => frames[0].stores)')).toBe(1)
  })

  test('with no Referer', async () => {
    expect(await (await open(`${app.url}quiet.html`)).run('reach()')).toEqual(ONCE)
  })

  test('over plain HTTP to a name, where there are no Sec-Fetch headers', async () => {
    const tab = await open(app.url.replace('127.0.0.1', 'myapp.test'))
    expect(await tab.run('isSecureContext')).toBe(false)
    expect(await tab.run('reach()')).toEqual(ONCE)
    expect(await tab.run(messageOf('startWorker()'))).toEqual([1, true])
  })

  test('behind a proxy that rewrites Host', async () => {
    const tab = await open(`${await startProxy(app.url)}quiet.html`)
    expect(await tab.run('reach()')).toEqual(ONCE)
  })

  test('behind a backend that forwards only Vite’s prefixes, with hot updates', async () => {
    const page = `${ICON}<script>${REACH}</script>${scriptOf('/@vite/client')}${scriptOf('/src/main.js')}`
    const url = await startProxy(app.url, (req, res) => {
      if (/^\/(?:@vite|@id|@fs|src|node_modules)\//.test(req.url)) return false
      return res.setHeader('Content-Type', 'text/html').end(page)
    })
    const tab = await open(url)
    expect(await tab.run('reach()')).toEqual(ONCE)
    await expect.poll(() => tab.logs).toContain('[vite] connected.')
    app.edit('src/label.js', 'first', 'second')
    await expect.poll(() => tab.run('label')).toBe('second')
    expect([tab.errors, tab.loads]).toEqual([[], 1])
  })

  test('in workers of each kind, and in a worklet', async () => {
    const { run } = await open()
    expect(await run(messageOf('startWorker()'))).toEqual([1, true])
    const shared = 'new SharedWorker("/src/shared-worker.js", { type: "module" }).port'
    expect(await run(messageOf(shared))).toEqual([1, true])
    expect(await run(messageOf('startClassic()'))).toEqual(['global', 1])
    expect(await run(messageOf('new Worker("/src/classic-worker.js")'))).toEqual(['global', 1])
    await run(
      `navigator.serviceWorker.register('/module-sw.js', { type: 'module' }).then(() => {})`,
    )
    const asked = `navigator.serviceWorker.ready.then(({ active }) =>
      (active.postMessage(''), ${messageOf('navigator.serviceWorker')}))`
    expect(await run(asked)).toBe(1)
    await run(`window.audio = new OfflineAudioContext(1, 128, 44100)
      audio.audioWorklet.addModule('/src/worklet.js').then(() => audio.audioWorklet.addModule('/src/other.js'))`)
    expect(await run(messageOf('new AudioWorkletNode(audio, "count").port'))).toBe(1)
  })

  test('of a file that may be a classic script, and is imported only later', async () => {
    const own = await startApp({ mode: app.mode, files })
    const count = `addScript({ type: 'module', src: '/src/loner.js' })
      .then(() => load('./needs-loner.js')).then(() => load('./loner.js')).then(() => loners)`
    // Packs would have to leave it to the browser, so a packed page reloads with native modules.
    await expect.poll(() => own.page.evaluate(count).catch(() => undefined)).toBe(1)
  })

  test('tools, and pages that ask for text, read a module as it is', async () => {
    const plain = (await request(app.url, '/src/store.js')).text
    expect(plain.startsWith(files['src/store.js'])).toBe(true)
    expect(await (await fetch(`${app.url}src/store.js`)).text()).toBe(plain)
    const { run } = await open()
    const read = (url, options) =>
      run(`fetch('${url}', ${options}).then((answer) => answer.text())`)
    expect(await read('/src/store.js', '{ headers: { accept: "text/javascript" } }')).toBe(plain)
    expect(await read('/src/store.js')).toContain(files['src/store.js'])
    expect((await read('/src/classic.js')).startsWith(files['src/classic.js'])).toBe(true)
  })

  test('a plugin’s middleware gets the CORS headers, and its preflights are answered', async () => {
    const tab = await openTab()
    onTestFinished(tab.close)
    await tab.page.goto(await startBackendPage(''))
    const put = `fetch('${app.url}route', { method: 'PUT' }).then((answer) => answer.text())`
    expect(await tab.page.evaluate(put)).toBe('from a plugin')
    const foreign = await request(app.url, '/route', { headers: { origin: 'http://foreign.test' } })
    expect(foreign.headers).not.toHaveProperty('access-control-allow-origin')
  })

  test('a plugin’s middleware can lengthen a page by wrapping res.end', async () => {
    expect((await request(app.url, '/index.html?longer')).text).toMatch(/<p>added<\/p>$/)
  })

  test('import() of a missing or malformed module rejects that call alone, as the browser does', async () => {
    const tab = await open()
    const names = ['missing', 'malformed', 'needs-malformed', 'wrong-name', 'other']
    const outcomes = (load) =>
      tab.run(`Promise.all(${JSON.stringify(names)}.map((name) =>
        ${load}('/src/' + name + '.js').then(() => 'loaded', (error) => error.name)))`)
    const expected = ['TypeError', 'SyntaxError', 'SyntaxError', 'SyntaxError', 'loaded']
    expect(await outcomes('load')).toEqual(expected)
    expect(await outcomes('import')).toEqual(expected)
    expect(await tab.run('reach()')).toEqual(ONCE)
  })
})

test('three servers on one page keep their own modules and hot updates', async () => {
  const filesOf = (name) => ({
    'label.js': `export default '${name} before'`,
    'main.js': `import label from './label.js'
      const show = (text) => ((window.labels ??= {}).${name} = text)
      show(label)
      import.meta.hot.accept('./label.js', (next) => show(next.default))`,
  })
  const apps = {
    a: await startApp({ files: filesOf('a'), mode: 'packed', path: null }),
    b: await startApp({ files: filesOf('b'), mode: 'packed', path: null }),
    c: await startApp({ files: filesOf('c'), config: { server: { pack: 'auto' } }, path: null }),
  }
  const tab = apps.c
  const tags = Object.values(apps).map(({ url }) => scriptOf(`${url}main.js`))
  await tab.page.goto(await startBackendPage(tags.join('')))
  await expect.poll(() => tab.logs.filter((line) => line === '[vite] connected.')).toHaveLength(3)
  for (const app of Object.values(apps)) app.edit('label.js', 'before', 'after')
  await expect
    .poll(() => tab.page.evaluate('labels'))
    .toEqual({ a: 'a after', b: 'b after', c: 'c after' })
  expect(tab.requests.filter((url) => url.includes('@pack/runtime'))).toHaveLength(2)
  expect([tab.errors, tab.loads]).toEqual([[], 1])
})
