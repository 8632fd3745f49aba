// Static imports that only the browser's own loader can serve, among packed modules.
import { expect, onTestFinished, test } from 'vitest'
import { DEV_MODES, describeApp } from '../support/app.ts'
import { startBackend } from '../support/http.ts'
import { ICON, isPacked, pageOf, scriptOf } from '../support/set-ups.ts'

const log = (name) => `(globalThis.order ??= []).push('${name}')`
const data = (code) => JSON.stringify(`data:text/javascript,${code}`)

const SERVED = {
  '/served.js': `import { store } from '/store.js'; ${log('served')}; export const same = store`,
  '/slow.js': `await new Promise(setTimeout); ${log('slow')}; export let ready = true`,
  '/throws.js': 'throw new RangeError("foreign")',
}

const files = {
  'vite.config.js': `const served = ${JSON.stringify(SERVED)}
    export default { plugins: [{
      name: 'served',
      resolveId: (id) => (id in served || id === 'mapped' ? { id, external: true } : null),
      configureServer: ({ middlewares }) => void middlewares.use((req, res, next) =>
        req.url in served ? res.setHeader('Content-Type', 'text/javascript').end(served[req.url]) : next()),
    }] }`,
  'index.html': `${ICON}<script type="importmap">{"imports":{"mapped":"/mapped.js"}}</script>
    <script>addEventListener('DOMContentLoaded', () => ${log('loaded')})</script>
    ${scriptOf('/main.js')}${scriptOf('/second.js')}`,
  'public/mapped.js': log('mapped'),
  'main.js': `import './ping.js'
    import word from ${data(`${log('data')};export default 'word'`)}
    import { store } from './store.js'
    import './middle.js'
    import 'mapped'
    import './large.js'
    ${log('main')}
    Object.assign(window, { word, store, load: (url) => import(/* @vite-ignore */ url) })`,
  'ping.js': `import './pong.js'; ${log('ping')}; queueMicrotask(() => ${log('microtask')})`,
  'pong.js': `import './ping.js'; ${log('pong')}`,
  'store.js': `${log('store')}; export const store = {}`,
  'middle.js': `import './large.js'
    import { same } from '/served.js'
    ${log('middle')}
    window.same = same
    import.meta.hot.accept()`,
  // Too large to travel inside a loader.
  'large.js': `${log('large')}; export default '${'x'.repeat(70_000)}'`,
  'second.js': log('second'),
  'before.js': log('before'),
  'waits.js': `import './before.js'; import { ready } from '/slow.js'; import './after.js'; export { ready }`,
  'after.js': `import { ready } from '/slow.js'; ${log('after')}; export default ready`,
  'fails.js': `import './tried.js'; import '/throws.js'; ${log('fails')}`,
  'tried.js': log('tried'),
  'sheet.html': pageOf('/sheet.js'),
  'sheet.js': `import './before.js'; import sheet from './a.css' with { type: 'css' }; window.sheet = sheet`,
  'a.css': 'p { color: red }',
}

describeApp('a foreign module', { modes: DEV_MODES, files }, (app) => {
  const run = (code) => app.page.evaluate(code)
  const takeOrder = () => run('order.splice(0).join(" ")')

  test('from a data URL, a middleware or an import map runs in its turn', async () => {
    expect(await takeOrder()).toBe(
      'pong ping data store large served middle mapped main microtask second loaded',
    )
    expect(await run('[word, same === store]')).toEqual(['word', true])
  })

  test('does not run again when its importer is updated', async () => {
    await app.connected()
    app.edit('middle.js', "'middle'", "'edited'")
    await expect.poll(takeOrder).toBe('edited')
  })

  test('with a top-level await holds up its importers, also below import()', async () => {
    expect(await run('load("/waits.js").then(({ ready }) => ready)')).toBe(true)
    expect(await takeOrder()).toBe('before slow after')
  })

  test('that throws stops what follows it, each time', async () => {
    const outcome = 'load("/fails.js").catch((error) => error.message)'
    expect([await run(outcome), await run(outcome)]).toEqual(['foreign', 'foreign'])
    expect(await takeOrder()).toBe('tried')
  })

  test('from another origin runs in its turn, also in a worker', async () => {
    const cdn = await startBackend((_, res) =>
      res
        .writeHead(200, { 'Content-Type': 'text/javascript', 'Access-Control-Allow-Origin': '*' })
        .end(log('cdn')),
    )
    onTestFinished(cdn.close)
    app.write(
      'worker.js',
      `import './before.js'; import '${new URL('lib.js', cdn.url)}'; postMessage(order)`,
    )
    const answer = `new Promise((resolve) => Object.assign(new Worker('/worker.js', { type: 'module' }),
      { onmessage: ({ data }) => resolve(data), onerror: ({ message }) => resolve(String(message)) }))`
    expect(await run(answer)).toEqual(['before', 'cdn'])
  })

  test('costs the server no packs, and nor does a stylesheet with attributes', async () => {
    await app.goto('sheet.html')
    expect(await run('sheet.cssRules.length')).toBe(1)
    expect(await isPacked(app)).toBe(app.mode === 'packed')
    expect(app.output()).not.toContain('not packs')
    expect(app.errors).toEqual([])
  })
})
