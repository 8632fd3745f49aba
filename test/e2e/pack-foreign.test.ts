// Where the browser's own loader meets packed modules.
import { expect, test } from 'vitest'
import { DEV_MODES, describeApp, startApp } from '../support/app.ts'
import { packageFiles } from '../support/packages.ts'
import { ICON, isPacked, pageOf, scriptOf } from '../support/set-ups.ts'

const log = (name) => `(globalThis.order ??= []).push('${name}')`

const SERVED = {
  '/slow.js': `await new Promise(setTimeout); ${log('slow')}`,
  '/back.js': `import '/cycle.js'; ${log('back')}`,
}

const files = {
  'vite.config.js': `const served = ${JSON.stringify(SERVED)}
    export default { plugins: [{
      name: 'served',
      resolveId: (id) => (id in served || id === 'mapped' ? { id, external: true } : null),
      configureServer: ({ middlewares }) => void middlewares.use((req, res, next) =>
        req.url in served ? res.setHeader('Content-Type', 'text/javascript').end(served[req.url]) : next()),
    }] }`,
  'index.html': pageOf('/main.js'),
  'main.js': `import sheet from './a.css' with { type: 'css' }
    Object.assign(window, { sheet, load: (url) => import(/* @vite-ignore */ url) })`,
  'a.css': 'p { color: red }',
  'before.js': log('before'),
  'after.js': `${log('after')}; export {}`,
  'waits.html': pageOf('/waits.js'),
  'waits.js': `import './before.js'; import '/slow.js'; import './after.js'; ${log('waits')}`,
  'cycle.html': pageOf('/cycle.js'),
  'cycle.js': `import '/back.js'; ${log('cycle')}`,
  'mapped.html': `${ICON}<script type="importmap">{"imports":{"mapped":"/mapped.js"}}</script>${scriptOf('/maps.js')}`,
  'maps.js': `import './before.js'; import 'mapped'; import './after.js'`,
  'public/mapped.js': log('mapped'),
  'large.js': `export let count = 0, last
    export function bump() { count++; for (last of ['a', 'b']); }
    export { total, add } from 'counter'
    export default '${'x'.repeat(70_000)}'`,
  'public/reader.js': `export * as all from '/large.js'`,
  ...packageFiles('counter', {
    'index.js': 'export let total = 0; export const add = () => total++',
  }),
}

const orderIn = (app) => app.page.evaluate('order.join(" ")').catch(() => undefined)

test.each([
  ['that awaits holds up only its importers', 'waits.html', 'before after slow waits'],
  ['that imports its own importer runs before it', 'cycle.html', 'back cycle'],
  ['from an import map runs in its turn', 'mapped.html', 'before mapped after'],
])('a foreign module %s', async (_, path, order) => {
  const app = await startApp({ files, mode: 'packed', path })
  await expect.poll(() => orderIn(app)).toBe(order)
  expect([await isPacked(app), app.loads, app.errors]).toEqual([false, 1, []])
})

test('a foreign module below import() reloads the page once, and runs in its turn', async () => {
  const app = await startApp({ files, mode: 'packed' })
  await app.page.evaluate('void load("/waits.js").catch(() => {})')
  await expect.poll(() => app.loads).toBe(2)
  await app.page.evaluate('load("/waits.js").then(() => {})')
  expect([await orderIn(app), app.loads]).toEqual(['before after slow waits', 2])
})

describeApp(
  'a module that the browser’s own loader imports',
  { modes: DEV_MODES, files },
  (app) => {
    test('has its own names and no others, all live, at any size', async () => {
      const seen = await app.page.evaluate(`import('/reader.js').then(({ all }) => {
      all.bump(), all.add()
      return [Object.keys(all).join(), all.count, all.last, all.total]
    })`)
      expect(seen).toEqual(['add,bump,count,default,last,total', 1, 'b', 1])
    })

    test('costs the server no packs, nor do attributes or a foreign import()', async () => {
      await app.page.evaluate('load("data:text/javascript,").then(() => {})')
      expect(await app.page.evaluate('sheet.cssRules.length')).toBe(1)
      expect([await isPacked(app), app.errors]).toEqual([app.mode === 'packed', []])
      expect(app.output()).not.toContain('not packs')
    })
  },
)

test('a file that is deleted while its importer compiles is not foreign', async () => {
  const app = await startApp({
    mode: 'packed',
    files: {
      ...files,
      'uses.js': 'import "./after.js"',
      'vite.config.js': `import fs from 'node:fs'
        export default { plugins: [{ name: 'deletes', enforce: 'pre', async resolveId(id, importer) {
          if (id !== './after.js') return null
          const found = await this.resolve(id, importer)
          if (found) fs.rmSync(found.id)
          return found
        } }], optimizeDeps: { noDiscovery: true }, server: { watch: null } }`,
    },
  })
  expect(await app.page.evaluate('load("/uses.js").catch((error) => error.name)')).toBe('TypeError')
  await app.goto()
  expect(await isPacked(app)).toBe(true)
})
