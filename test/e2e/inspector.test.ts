import { expect, test } from 'vitest'
import { describeApp, DEV_MODES, startApp } from '../support/app.ts'
import { openTab } from '../support/browser.ts'
import { request, startBackend } from '../support/http.ts'
import { createProject } from '../support/project.ts'

const MARKUP = '<img src=x onerror=window.injected=1>'
const files = {
  'index.html': '<p id="out"></p><script type="module" src="/src/main.js"></script>',
  'src/main.js': `import 'virtual:${MARKUP}'\nimport './view.js'\nimport './a.js'
    window.later = () => [import('./later.js'), import('./private.js')]`,
  'src/view.js': `import { label } from './label.js'\nimport { upperCase } from 'tiny'
    out.textContent = upperCase(label)\nimport.meta.hot.accept()`,
  'src/label.js': `import { word } from './word.ts'\nexport const label = word`,
  'src/word.ts': `export const word: string = '__WORD__ one'`,
  'src/a.js': `import './b.js'`,
  'src/b.js': `import './a.js'\n// first`,
  'src/later.js': `export default 1`,
  'src/private.js': `export default 'denied secret'`,
  'src/server-only.js': `export default 'server secret'`,
  'node_modules/tiny/package.json': { name: 'tiny', version: '1.0.0', main: 'index.js' },
  'node_modules/tiny/index.js': 'exports.upperCase = (text) => text.toUpperCase()',
  'vite.config.js': `export default {
    base: '/app/',
    server: { fs: { deny: ['private.js'] } },
    plugins: [{
      name: 'slow ${MARKUP}',
      enforce: 'pre',
      resolveId: (id) => (id.startsWith('virtual:') ? '\\0' + id : null),
      load: (id) => (id.startsWith('\\0virtual:') ? 'export default "${MARKUP}"' : null),
      async transform(code) {
        if (code.includes('__FAIL__')) this.error('No good', code.indexOf('__FAIL__'))
        if (!code.includes('__WORD__')) return
        await new Promise((resolve) => setTimeout(resolve, 1000))
        return code.replace('__WORD__', 'word')
      },
      configureServer(server) {
        server.middlewares.use('/ssr', async (_, res) => res.end((await server.ssrLoadModule('/src/server-only.js')).default))
        server.middlewares.use('/reload', (_, res) => res.end(server.ws.send({ type: 'full-reload' })))
      },
    }],
  }`,
}

const texts = (tab, selector) => tab.page.locator(selector).allTextContents()
const ask = (url, path, options = {}) =>
  request(url, `${new URL(url).pathname}__subito/api/${path}`, {
    headers: { 'sec-fetch-site': 'same-origin' },
    ...options,
  })

describeApp('inspector', { modes: DEV_MODES, files }, (app) => {
  let tab
  const press = (key) => tab.page.keyboard.press(key)
  async function choose(words, name) {
    await press('/')
    await tab.page.keyboard.insertText(words)
    await press('Enter')
    await expect.poll(() => tab.text('h1')).toBe(name)
  }

  test('lists modules, and draws the way to a boundary or to a reload', async () => {
    await expect.poll(() => app.text('#out')).toBe('WORD ONE')
    await app.connected()
    tab = await openTab()
    await tab.page.goto(`${app.url}__subito`)
    await expect
      .poll(() => texts(tab, '.row .label'))
      .toEqual(expect.arrayContaining(['src/main.js', 'src/later.js', 'tiny']))
    await choose('WORD src', 'src/word.ts')
    expect(await texts(tab, '.row .label')).toEqual(['src/word.ts'])
    expect(await tab.text('.outcome')).toContain('Accepted by src/view.js. 3 modules run again.')
    expect(await texts(tab, '.node .file')).toEqual(['view.js', 'label.js', 'word.ts'])
    expect(await texts(tab, '.node.boundary .file')).toEqual(['view.js'])
    expect(await tab.page.locator('.edge.path').count()).toBe(2)

    await choose('b.js', 'src/b.js')
    expect(await tab.text('.outcome')).toContain('An edit reloads the page')
    expect(await texts(tab, '.node.dead-end .file')).toEqual(['main.js'])
    await tab.page.locator('.node.dead-end').press('Enter')
    await expect.poll(() => tab.text('h1')).toBe('src/main.js')
  })

  test('times nothing before it is open, and measures without disturbing the page', async () => {
    const before = [app.loads, app.requests.length, app.logs.length]
    // The server may still resolve imports in the background, but this module was compiled earlier.
    await choose('word', 'src/word.ts')
    await expect.poll(() => tab.text('main')).toContain('Nothing is timed')
    await press('3')
    await press('m')
    await expect.poll(() => tab.text('summary .name')).toBe(`slow ${MARKUP}`)
    await tab.page.locator('summary').first().press('Enter')
    expect(await tab.text('details[open] a')).toBe('src/word.ts')
    expect(await tab.text('details[open] .note')).toMatch(/resolveId .* load .* transform /)
    await tab.page.selectOption('select:not(.environment)', 'Slowest')
    await tab.page.locator('.viewport').press('Escape')
    expect(await tab.text('.row .label')).toBe('src/word.ts')
    expect([app.loads, app.requests.length, app.logs.length]).toEqual(before)
  })

  test('shows the code after each plugin, and keeps names and code as text', async () => {
    await press('2')
    await choose('word', 'src/word.ts')
    // The slow plugin outlasts a poll, which must not start the request again.
    expect(tab.requests.filter((url) => /api\/code.*word/.test(url))).toHaveLength(1)
    const steps = await texts(tab, '.step .name')
    expect(steps.slice(0, 2)).toEqual(['source', `slow ${MARKUP}`])
    expect(await tab.text('.code')).toContain(`: string = '__WORD__ one'`)
    await tab.page.locator('.step').first().press('ArrowRight')
    expect(await tab.text('.line.new')).toContain(`: string = 'word one'`)
    await press('ArrowRight')
    expect(await tab.text('.code')).toMatch(/word = ["']word one/)

    await choose('virtual', `virtual:${MARKUP}`)
    expect(await tab.text('.code')).toContain(MARKUP)
    expect(await tab.page.locator('main img, aside img').count()).toBe(0)
  })

  test('names the dependencies and the delivery, in light and dark', async () => {
    await press('4')
    await expect
      .poll(async () => (await texts(tab, 'td')).slice(0, 3))
      .toEqual(['tiny', 'node_modules/tiny/index.js', '1'])
    await press('5')
    await expect.poll(() => tab.text('.badge')).toBe(app.mode)
    const light = await tab.style('body', 'background-color')
    await tab.page.emulateMedia({ colorScheme: 'dark' })
    expect([light, await tab.style('body', 'background-color')]).toEqual([
      'rgb(246, 245, 243)',
      'rgb(18, 19, 22)',
    ])
  })

  test('tells why the page was updated or reloaded', async () => {
    const latest = (selector) => texts(tab, `.record:first-of-type ${selector}`)
    await press('6')
    app.edit('src/word.ts', '__WORD__ one', 'two')
    await expect.poll(() => latest('li')).toEqual(['src/word.ts', 'src/label.js', 'src/view.js'])
    expect(await latest('.badge')).toEqual(['hot update'])
    app.edit('src/b.js', 'first', 'second')
    await expect.poll(() => latest('li')).toEqual(['src/b.js', 'src/a.js', 'src/main.js'])
    expect(await latest('p')).toEqual([expect.stringContaining('which accepts no update')])
    for (let count = 0; count < 55; count++) await request(app.url, '/reload')
    await expect
      .poll(() => texts(tab, '.record p'))
      .toEqual(Array(50).fill('A plugin asked for it'))
  })

  test('shows the steps up to a failure', async () => {
    app.edit('src/word.ts', 'two', '__FAIL__')
    await app.goto()
    await expect.poll(() => app.overlay()).toContain('No good')
    expect(await texts(app, '.faulty-line')).toEqual([expect.stringContaining('__FAIL__')])
    await press('2')
    await choose('word', 'src/word.ts')
    await expect.poll(() => tab.text('.problem')).toContain('No good')
    expect(await texts(tab, '.step .name')).toEqual(['source'])
    expect(tab.errors).toEqual([])
    expect(tab.requests.filter((url) => !url.startsWith(`${app.url}__subito`))).toEqual([])
    await tab.close()
  })

  test('shows no code that the browser could not fetch', async () => {
    expect((await request(app.url, '/ssr')).text).toBe('server secret')
    expect((await request(app.url, '/app/src/private.js')).status).toBe(403)
    expect((await ask(app.url, 'status')).text).not.toContain('server-only')
    for (const url of ['/src/server-only.js', '/vite.config.js', '/../package.json', ''])
      expect((await ask(app.url, `code?url=${url}`)).status).toBe(404)
    const codeOf = async (url) => JSON.parse((await ask(app.url, `code?url=${url}`)).text)
    const refused = { steps: [], problem: expect.stringContaining('server.fs.deny') }
    expect(await codeOf('/src/private.js')).toEqual(refused)
    // A module that was served, and has since become a link to a denied file.
    app.remove('src/a.js')
    app.write('src/a.js', { link: app.pathOf('src/private.js') })
    expect(await codeOf('/src/a.js')).toEqual(refused)
  })

  test("lists another environment's modules, without their code", async () => {
    expect((await request(app.url, '/ssr')).text).toBe('server secret')
    const other = await openTab()
    await other.page.goto(`${app.url}__subito/`)
    await other.page.getByLabel('Environment').selectOption('ssr')
    await expect
      .poll(() => texts(other, '.row .label').catch(() => []))
      .toEqual(['src/server-only.js'])
    await other.close()
    const { text } = await ask(app.url, 'code?environment=ssr&url=/src/server-only.js')
    expect(JSON.parse(text)).toEqual({ steps: [], problem: expect.stringContaining('client') })
    expect((await ask(app.url, 'status?environment=absent')).status).toBe(404)
  })

  test('gives nothing to a foreign origin or host', async () => {
    for (const headers of [
      { origin: 'http://foreign.test' },
      { origin: 'http://localhost:1', 'sec-fetch-site': 'same-site' },
      { host: 'foreign.test', 'sec-fetch-site': 'same-origin' },
      {},
    ]) {
      for (const [path, method] of [['status'], ['code?url=/src/main.js'], ['measure', 'POST']])
        expect((await ask(app.url, path, { headers, method })).status).toBe(403)
    }
    expect(
      (await request(app.url, '/app/__subito/', { headers: { host: 'foreign.test' } })).status,
    ).toBe(403)
    expect((await ask(app.url, 'measure')).status).toBe(405)
    expect((await request(app.url, '/__subito/')).text).toContain('Subito inspector')
  })
})

test('10,000 modules stay usable in middleware mode', async ({ onTestFinished }) => {
  const { createServer } = await import('../../dist/node/index.js')
  const project = createProject()
  const names = Array.from({ length: 9999 }, (_, index) => `many:${index + 1}`)
  const all = names.map((name) => `import '${name}'`).join('\n')
  const many = {
    name: 'many',
    enforce: 'pre',
    resolveId: (id) => (id.startsWith('many:') ? `\0${id}` : null),
    load: (id) => (id === '\0many:0' ? all : id.startsWith('\0many:') ? 'export {}' : null),
  }
  const server = await createServer({
    root: project.root,
    base: '/app/',
    appType: 'custom',
    server: { middlewareMode: true, ws: false },
    plugins: [many],
  })
  const host = await startBackend(server.middlewares)
  const tab = await openTab()
  onTestFinished(async () => {
    await tab.close()
    host.close()
    await server.close()
    project.dispose()
  })
  for (const name of ['many:0', ...names]) await server.transformRequest(name)

  await tab.page.goto(`${host.url}/app/__subito/`)
  await expect.poll(() => tab.text('.count')).toBe('10,000 modules')
  await tab.page.locator('.node.more', { hasText: '9,990 more' }).click()
  expect(await tab.text('.count')).toBe('9,999 of 10,000 modules')
  await tab.page.locator('.viewport').press('End')
  await expect.poll(() => tab.text('h1')).toBe('many:9999')
  await tab.page.keyboard.press('ArrowUp')
  expect(await tab.text('[aria-selected=true] .label')).toBe('many:9998')
  expect(await tab.page.locator('*').count()).toBeLessThan(400)
  await tab.page.fill('input', ':500')
  expect(await tab.text('.count')).toBe('11 of 10,000 modules')
  await tab.page.click('.measure')
  await tab.page.keyboard.press('3')
  await expect.poll(() => tab.text('.foot')).toContain('10,000 of 10,000 modules timed')
  expect(tab.errors).toEqual([])
})

test('a build has no inspector', async () => {
  const app = await startApp({ mode: 'build', path: null, files: { 'index.html': '<p>app</p>' } })
  expect((await request(app.url, '/__subito/')).text).not.toContain('inspector')
})

test('Vue, whose plugin keeps state for each file, still hot-updates after a measurement', async () => {
  const app = await startApp({
    files: {
      'index.html': '<div id="app"></div><script type="module" src="/main.js"></script>',
      'main.js': `import { createApp } from 'vue'\nimport App from './App.vue'\ncreateApp(App).mount('#app')`,
      'App.vue': `<script setup>import { ref } from 'vue'; const count = ref(0)</script>
        <template><button @click="count++">one {{ count }}</button></template>
        <style scoped>button { color: red }</style>`,
      'vite.config.js': `import vue from '@vitejs/plugin-vue'\nexport default { plugins: [vue()] }`,
    },
  })
  await app.connected()
  await app.page.click('button')
  await ask(app.url, 'measure', { method: 'POST' })
  const status = async () => JSON.parse((await ask(app.url, 'status')).text)
  await expect.poll(status).not.toHaveProperty('progress')
  expect((await status()).report.plugins.map(({ plugin }) => plugin)).toContain('vite:vue')
  app.edit('App.vue', 'one', 'two')
  await expect.poll(() => app.text('button')).toBe('two 1')
  expect(app.loads).toBe(1)
})
