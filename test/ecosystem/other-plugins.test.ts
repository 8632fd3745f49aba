import fs from 'node:fs'
import { afterAll, expect, test } from 'vitest'
import { startBackend } from '../support/http.ts'
import { backgroundWidth, imageWidths } from '../support/images.ts'
import { describeInstalledApp, withoutReload } from './support/app.ts'
import { IS_CI_SUBSET } from './support/installs.ts'

describeInstalledApp('svelte-library', { install: 'templates' }, (app) => {
  test('svelte-sonner shows a toast, and is pre-bundled in dev', async () => {
    await app.page.click('#save')
    await expect.poll(() => app.text('[data-sonner-toast]')).toContain('Saved')
    expect(await app.style('[data-sonner-toaster]', 'position')).toBe('fixed')
    if (app.mode !== 'native') return
    expect(app.requests.filter((url) => url.includes('sonner') && !url.includes('/apps/'))).toEqual(
      ['v', 'chunk'].map((key) => expect.stringContaining(`/.vite/deps/svelte-sonner.js?${key}=`)),
    )
  })
})

describeInstalledApp('node-polyfills', { install: 'plugins' }, (app) => {
  test('vite-plugin-node-polyfills gives packages the built-ins and globals of Node', async () => {
    await expect.poll(() => app.text('#app')).toBe('hex/61')
  })
})

/** Plugins that have one major version for Vite 7 and one for Vite 8. */
const INSTALLS = IS_CI_SUBSET ? ['plugins-8'] : ['plugins', 'plugins-8']

for (const install of INSTALLS)
  describeInstalledApp(`legacy from ${install}`, { install, folder: 'legacy' }, (app) => {
    async function expectPage(kind) {
      await expect.poll(() => app.text('#app')).toBe(`${kind} 3`)
      expect(await app.style('#app', 'color')).toBe('rgb(1, 2, 3)')
      expect(await app.style('#app', 'padding-top')).toBe('13px')
      expect(await backgroundWidth(app.page, '#app')).toBe(20)
    }

    test('@vitejs/plugin-legacy leaves a modern browser the modern code', async () => {
      await expectPage('modern')
      expect(app.requests.filter((url) => /-legacy-/.test(url))).toEqual([])
    })

    test.runIf(!app.isDev)('its legacy bundle runs, with its polyfills', async () => {
      // What an old browser makes of the page: no modules, no `nomodule` and no `Array#at`.
      const page = app
        .read('dist/index.html')
        .replaceAll('type="module"', 'type="unknown"')
        .replaceAll(' nomodule', '')
        .replace('<head>', '<head><script>delete Array.prototype.at</script>')
      app.write('dist/old.html', page)
      await app.page.goto(`${app.url}old.html`)
      await expectPage('legacy')
      expect(app.built(/(?:index|lazy)-legacy-.*\.js$/)).toMatch(
        /^(?!.*(?:=>|\?\.|`)).*System\.register/s,
      )
    })
  })

for (const strategy of IS_CI_SUBSET ? ['generateSW'] : ['generateSW', 'injectManifest']) {
  const options = { install: 'plugins', folder: 'pwa', env: { PWA_STRATEGY: strategy } }
  describeInstalledApp(`pwa with ${strategy}`, options, (app) => {
    test('vite-plugin-pwa', async () => {
      const link = await app.page.getAttribute('link[rel=manifest]', 'href')
      expect(await (await fetch(new URL(link, app.url))).json()).toMatchObject({
        name: 'Works offline',
      })
      const state = () => app.page.evaluate(() => navigator.serviceWorker.controller?.state)
      await expect.poll(state).toBe('activated')
      if (!app.isDev) await app.server.stop()
      await app.page.reload()
      await expect.poll(() => app.text('#app')).toBe('Running')
    })
  })
}

/** Does what Laravel's `@vite` directive does: it follows the hot file, or else the manifest. */
function laravelPage(app) {
  const entries = ['resources/css/app.css', 'resources/js/app.js']
  const urls = fs.existsSync(app.pathOf('public/hot'))
    ? ['@vite/client', ...entries].map((entry) => `${app.read('public/hot')}/${entry}`)
    : entries.map(
        (entry) => `/build/${JSON.parse(app.read('public/build/manifest.json'))[entry].file}`,
      )
  const tags = urls.map((url) =>
    url.endsWith('.css')
      ? `<link rel="stylesheet" href="${url}">`
      : `<script type="module" src="${url}"></script>`,
  )
  return app.read('resources/views/welcome.blade.php').replace('@vite', tags.join(''))
}

async function openLaravel(app) {
  const types = { js: 'text/javascript', css: 'text/css', svg: 'image/svg+xml' }
  app.backend = await startBackend(({ url }, response) => {
    const type = url.startsWith('/build/') && types[url.split('.').at(-1)]
    response.setHeader('content-type', type || 'text/html')
    response.end(type ? app.read(`public${url}`) : laravelPage(app))
  })
  await app.page.goto(app.backend.url)
}

// The plugin refuses to start a dev server where `CI` is set.
const laravel = { folder: 'laravel', env: { LARAVEL_BYPASS_ENV_CHECK: '1' }, open: openLaravel }
for (const install of INSTALLS)
  describeInstalledApp(`laravel from ${install}`, { ...laravel, install }, (app) => {
    afterAll(() => app.backend?.close())

    test('laravel-vite-plugin', async () => {
      await expect.poll(() => app.style('#app', 'color')).toBe('rgb(1, 2, 3)')
      await expect
        .poll(async () => Object.values((await imageWidths(app.page)) ?? {}))
        .toEqual([20])
      if (!app.isDev) return
      await withoutReload(app, async () => {
        app.edit('resources/css/app.css', 'rgb(1, 2, 3)', 'rgb(4, 5, 6)')
        await expect.poll(() => app.style('#app', 'color')).toBe('rgb(4, 5, 6)')
      })
      app.edit('resources/views/welcome.blade.php', 'Welcome', 'Hello')
      await expect.poll(() => app.text('#app')).toBe('Hello')
    })
  })
