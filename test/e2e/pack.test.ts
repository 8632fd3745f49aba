import { AnyMap, originalPositionFor, sourceContentFor } from '@jridgewell/trace-mapping'
import { expect, test } from 'vitest'
import { DEV_MODES, describeApp, startApp } from '../support/app.ts'
import { IS_FIREFOX } from '../support/browser.ts'
import { request } from '../support/http.ts'
import { chain, ICON, isPacked, pageOf, startBackendPage } from '../support/set-ups.ts'

const PARITY = {
  'vite.config.js': `
    const served = {
      '/app/served.js': 'export { store } from "/app/src/store.js"; export const isServed = true',
      '/app/served-live.js': 'import { count, increment } from "/app/src/store.js"; export const step = () => -count + (increment(), count)',
      '/app/served-star.js': 'export * from "/app/src/store.js"; export const own = 1',
    }
    export default {
      base: '/app/',
      html: { cspNonce: 'abc' },
      server: { headers: { 'Content-Security-Policy': "script-src 'self' 'nonce-abc'" } },
      plugins: [{
        name: 'test',
        configureServer(server) {
          server.middlewares.use((req, res, next) => {
            const code = served[req.url.split('?')[0]]
            if (!code) return next()
            res.setHeader('Content-Type', 'text/javascript').end(code)
          })
        },
        transformIndexHtml: () => [{
          tag: 'script',
          attrs: { type: 'module' },
          children: 'import { store } from "/app/src/store.js"; store.seen.push("injected")',
        }],
      }],
    }`,
  'index.html': `${ICON}<script src="/classic.js"></script>
    <script type="module" src="/src/main.js" data-kept="yes"></script>
    <script type="module">import { store } from './src/store.js'; store.seen.push('inline')</script>`,
  'quiet.html': pageOf('/src/main.js', '<meta name="referrer" content="no-referrer">'),
  'strict.html': pageOf(
    '/src/main.js',
    `<meta http-equiv="Content-Security-Policy" content="script-src 'nonce-abc'">`,
  ),
  'missing.html': pageOf('/src/missing.js'),
  'public/classic.js': 'window.classicImport = (url) => import(url)',
  'public/plain.js': 'export default "public"',
  '.env': 'SECRET=hunter2',
  'src/store.js': `
    globalThis.instances = (globalThis.instances ?? 0) + 1
    export const store = { seen: [] }
    export let count = 0
    export const increment = () => count++`,
  'src/shim.js': 'globalThis.shimmed = true',
  'node_modules/needs-shim/package.json': { name: 'needs-shim', version: '1.0.0' },
  'node_modules/needs-shim/index.js': 'exports.sawShim = globalThis.shimmed === true',
  'src/main.js': `
    import './shim.js'
    import { sawShim } from 'needs-shim'
    import * as namespace from './store.js'
    import { meta } from './a b#/é.js'
    import { fail } from './fail.ts'
    import label from './label.js'
    const { store } = namespace
    store.seen.push('main')
    document.addEventListener('DOMContentLoaded', () => store.seen.push('DOMContentLoaded'))
    Object.assign(window, { namespace, meta, fail, sawShim, label })
    window.load = (url) => import(/* @vite-ignore */ url)
    window.lazy = () => import('./lazy.js')
    window.startWorker = () => new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })
    import.meta.hot.accept('./label.js', (next) => (window.label = next.default))`,
  'src/label.js': 'import { store } from "./store.js"\nexport default "first" + typeof store',
  'src/a b#/é.js': 'export const meta = import.meta',
  'src/fail.ts': 'type Unused = 1\n\nexport function fail(): never {\n  throw new Error("here")\n}',
  'src/lazy.js': 'export { store } from "./store.js"; export const text = "behind a lazy route"',
  'src/later.js': 'import { store } from "./store.js"; store.seen.push("later")',
  'src/missing.js': 'import "./shim.js"; import { nothing } from "./store.js"; nothing',
  'src/worker.js': `import { store } from './store.js'
    import('./lazy.js').then((lazy) => postMessage([lazy.store === store, instances]))`,
}

describeApp('a page cannot tell', { modes: DEV_MODES, files: PARITY, path: null }, (app) => {
  const bodies = []
  const sent = async () => (await Promise.all(bodies)).join('\n')
  const run = (code) => app.page.evaluate(code)

  test('scripts run in order, before DOMContentLoaded, under a CSP without unsafe-eval', async () => {
    app.page.on('response', (response) => bodies.push(response.text().catch(() => '')))
    await app.goto()
    expect(await run('namespace.store.seen')).toEqual([
      'injected',
      'main',
      'inline',
      'DOMContentLoaded',
    ])
    expect(await run('document.querySelector("[data-kept]").src')).toContain('/app/src/main.js')
    expect(await isPacked(app)).toBe(app.mode === 'packed')
    expect(app.errors).toEqual([])
  })

  test('a dependency runs after the shim that is imported before it', async () => {
    expect(await run('sawShim')).toBe(true)
  })

  test('import.meta', async () => {
    expect(await run('[meta.url, meta.resolve("../x.js"), Object.getPrototypeOf(meta)]')).toEqual([
      `${app.url}src/a%20b%23/%C3%A9.js`,
      `${app.url}src/x.js`,
      null,
    ])
    expect(await run('try { meta.resolve("bare") } catch (error) { error.name }')).toBe('TypeError')
  })

  test('a lazy route is sent when it is visited, without what the page has', async () => {
    expect(await sent()).not.toContain('behind a lazy route')
    bodies.length = 0
    expect(await run('lazy().then((lazy) => lazy.store === namespace.store)')).toBe(true)
    expect(await sent()).toContain('behind a lazy route')
    expect(await sent()).not.toContain('increment')
  })

  test('a module has one instance, however it is reached', async () => {
    const same = (code) => run(`${code}.then((found) => found.store === namespace.store)`)
    expect(await same('import("/app/src/store.js")')).toBe(true)
    expect(await same('classicImport("/app/src/store.js")')).toBe(true)
    expect(await same('load("./store.js")')).toBe(true)
    expect(await same('load(location.origin + "/app/src/store.js")')).toBe(true)
    await run(`document.head.append(Object.assign(document.createElement('script'),
      { type: 'module', nonce: 'abc', src: '/app/src/later.js' }))`)
    await expect.poll(() => run('namespace.store.seen')).toContain('later')
    expect(await run('import("/app/src/store.js").then((s) => (s.increment(), s.count))')).toBe(1)
    expect(await run('instances')).toBe(1)
  })

  test('import() reaches what only a middleware, the public folder or a data URL serves', async () => {
    expect(await run('load("/app/served.js").then((m) => m.store === namespace.store)')).toBe(true)
    expect(await run('load("/app/served-live.js").then((m) => m.step())')).toBe(1)
    expect(await run('load("/app/served-star.js").then(Object.keys)')).toEqual([
      'count',
      'increment',
      'own',
      'store',
    ])
    expect(await run('load(location.origin + "/app/plain.js").then((m) => m.default)')).toBe(
      'public',
    )
    expect(await run('load("/app/nothing.js").catch(String)')).toMatch(
      /^TypeError: (?:Failed to fetch|error loading) dynamically imported module: .*\/app\/nothing\.js/,
    )
    expect(await run('instances')).toBe(1)
  })

  test('a worker has its own instances, and fetch can read the module', async () => {
    const answer =
      'new Promise((resolve) => (startWorker().onmessage = ({ data }) => resolve(data)))'
    expect(await run(answer)).toEqual([true, 1])
    expect(await run('fetch("/app/src/store.js").then((r) => r.text())')).toContain(
      'export let count',
    )
  })

  test('a hot update is one request that holds the edited module alone', async () => {
    await app.connected()
    bodies.length = 0
    app.edit('src/label.js', 'first', 'second')
    await expect.poll(() => run('label')).toBe('secondobject')
    expect(bodies).toHaveLength(1)
    expect(await sent()).not.toContain('increment')
    expect(await run('instances')).toBe(1)
  })

  if (app.mode === 'packed') {
    test.skipIf(IS_FIREFOX)('source maps lead to the original file and line', async () => {
      const session = await app.page.context().newCDPSession(app.page)
      const { exceptionDetails } = await session.send('Runtime.evaluate', { expression: 'fail()' })
      const { url, lineNumber, columnNumber } = exceptionDetails.stackTrace.callFrames[0]
      const code = await (await fetch(url)).text()
      const mapUrl = new URL(/sourceMappingURL=(.+)$/.exec(code)[1], url).href
      const map = new AnyMap(await (await fetch(mapUrl)).json(), mapUrl)
      const place = originalPositionFor(map, { line: lineNumber + 1, column: columnNumber })
      expect(place).toMatchObject({ source: `${app.url}src/fail.ts`, line: 4, column: 8 })
      expect(sourceContentFor(map, place.source)).toBe(PARITY['src/fail.ts'])
    })

    test('packs are behind the file guard', async () => {
      app.write('../outside.js', 'export default "hunter2"')
      for (const url of ['/app/.env?import&raw', `/app/@fs${app.pathOf('.env')}?import&raw`]) {
        for (const path of [
          `/app/@id/@pack/load?${new URLSearchParams({ url })}`,
          `${url}&subito-pack`,
        ]) {
          const { status, text } = await request(app.url, path)
          expect([status, text.includes('hunter2')], path).toEqual([403, false])
        }
      }
      expect((await request(app.url, '/app/@id/@pack/0123.js')).status).toBe(404)
      expect((await request(app.url, '/app/@id/@pack/load?url=/app/100%25.js')).text).toBe(
        'export default null',
      )
    })
  }

  test('a page that sends no Referer still has one instance', async () => {
    await app.goto('quiet.html')
    expect(
      await run('import("/app/src/store.js").then((found) => found.store === namespace.store)'),
    ).toBe(true)
  })

  test('a nonce alone is enough for a script and its dynamic imports', async () => {
    await app.goto('strict.html')
    expect(await run('lazy().then((lazy) => lazy.store.seen)')).toContain('main')
  })

  test('a missing export is the browser’s SyntaxError, and nothing runs', async () => {
    app.errors.length = 0
    await app.goto('missing.html')
    await expect
      .poll(() => app.errors.map(String))
      .toEqual([
        IS_FIREFOX
          ? expect.stringMatching(/SyntaxError: The requested module '.*\/store.js' .* 'nothing'$/)
          : "SyntaxError: The requested module '/app/src/store.js' does not provide an export named 'nothing'",
      ])
    expect(await run('globalThis.shimmed')).toBeUndefined()
  })
})

const SIZES = {
  ...chain('large', 100),
  ...chain('deep', 10_000),
  ...chain('broken', 110),
  'broken/105.js': 'export default (',
}

describeApp(
  'server.pack: auto',
  { modes: ['packed'], config: { server: { pack: 'auto' } }, files: SIZES, path: null },
  (app) => {
    const title = () => app.page.title().catch(() => undefined)

    test('a module that does not compile shows the overlay, and the page recovers', async () => {
      await app.goto('broken.html')
      await expect.poll(app.overlay).toContain('broken/105.js')
      // Only a full parse finds this one, and natively that is the browser's.
      app.write('broken/105.js', 'let twice\nlet twice\nexport default 1')
      await expect.poll(app.overlay).toMatch(/`twice` has already been declared[^]*105\.js:2:/)
      app.write('broken/105.js', 'export default 1')
      await expect.poll(title).toBe('105')
      expect(await isPacked(app)).toBe(true)
    })

    test('a chain of 10,000 imports loads, and an edit changes one of its packs', async () => {
      const packs = async () => {
        app.requests.length = 0
        await app.page.goto(`${app.url}deep.html`, { timeout: 0 })
        return app.requests.filter((url) => /@pack\/\w+\.js$/.test(url))
      }
      const before = await packs()
      expect([await title(), before.length]).toEqual(['10000', 16])
      await app.page.goto('about:blank')
      app.edit('deep/5000.js', '+ 1', '+ 2')
      const after = await packs()
      expect([await title(), after.filter((url) => !before.includes(url)).length]).toEqual([
        '10001',
        1,
      ])
    })

    test('a classic script tag cannot run a pack', async () => {
      const pack = app.requests.find((url) => /@pack\/\w+\.js$/.test(url))
      await app.page.goto(await startBackendPage(''))
      app.errors.length = 0
      await app.page.addScriptTag({ url: pack })
      await expect.poll(() => app.errors.length).toBe(1)
    })
  },
)

test('a React app of 1,000 components loads in at most 12 requests, and keeps its state', async () => {
  const files = {
    'vite.config.js':
      'import react from "@vitejs/plugin-react"; export default { plugins: [react()] }',
    'index.html':
      '<!doctype html><div id="root"></div><script type="module" src="/main.tsx"></script>',
    'main.tsx': `import { createRoot } from 'react-dom/client'
      import C0 from './C0'
      createRoot(document.getElementById('root')!).render(<C0 />)`,
  }
  for (let at = 0; at < 1000; at++) {
    const children = [1, 2, 3, 4].map((nth) => at * 4 + nth).filter((child) => child < 1000)
    if (at % 10 === 0) files[`C${at}.css`] = `#c${at} { color: rgb(1, 2, 3) }`
    files[`C${at}.tsx`] = `import { useState } from 'react'
      ${children.map((child) => `import C${child} from './C${child}'`).join('\n')}
      ${at % 10 === 0 ? `import './C${at}.css'` : ''}
      export default function C${at}() {
        const [count, setCount] = useState<number>(0)
        return <div>
          <button id="c${at}" onClick={() => setCount(count + 1)}>before {count}</button>
          ${children.map((child) => `<C${child} />`).join('')}
        </div>
      }`
  }
  const app = await startApp({ files, config: { server: { pack: 'auto' } } })
  await expect.poll(() => app.page.locator('button').count(), { timeout: 180_000 }).toBe(1000)
  expect(app.requests.length, app.requests.join('\n')).toBeLessThanOrEqual(12)
  expect(await app.style('#c990', 'color')).toBe('rgb(1, 2, 3)')

  await app.connected()
  await app.page.click('#c999')
  app.requests.length = 0
  app.edit('C999.tsx', 'before', 'after')
  await expect.poll(() => app.text('#c999')).toBe('after 1')
  expect([app.requests.length, app.loads, app.errors]).toEqual([1, 1, []])
})
