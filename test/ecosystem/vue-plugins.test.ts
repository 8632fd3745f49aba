import fs from 'node:fs'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { describeInstalledApp, expectCounter, withoutReload } from './support/app.ts'

describeInstalledApp('vue', { install: 'plugins' }, (app) => {
  test('@vitejs/plugin-vue', async () => {
    await expect.poll(() => app.style('#sfc', 'color')).toBe('rgb(1, 2, 3)')
    await expectCounter(app, '#sfc', 'src/App.vue', 'Clicks')
  })

  test('@vitejs/plugin-vue-jsx', async () => {
    await app.page.click('#jsx')
    await expect.poll(() => app.text('#jsx')).toBe('Taps 1')
    if (!app.isDev) return
    await withoutReload(app, async () => {
      app.edit('src/JsxCounter.tsx', 'Taps', 'Presses')
      await expect.poll(() => app.text('#jsx')).toBe('Presses 0')
    })
  })

  test('unocss', async () => {
    await expect.poll(() => app.style('#uno', 'padding-top')).toBe('13px')
    if (!app.isDev) return
    await withoutReload(app, async () => {
      app.edit('src/App.vue', 'p-[13px]', 'p-[17px]')
      await expect.poll(() => app.style('#uno', 'padding-top')).toBe('17px')
    })
  })

  test('unplugin-auto-import', () => expect.poll(() => app.text('#auto')).toBe('42'))

  test('unplugin-vue-components', () => expect.poll(() => app.text('#found')).toBe('Found'))

  test('@rollup/plugin-yaml', async () => {
    await expect.poll(() => app.text('#yaml')).toBe('Lima')
    if (!app.isDev) return
    app.edit('src/settings.yaml', 'Lima', 'Quito')
    await expect.poll(() => app.text('#yaml')).toBe('Quito')
  })

  test('vite-plugin-static-copy', async () => {
    const response = await fetch(`${app.url}copied/widget.js`)
    expect(await response.text()).toBe(app.read('vendor/widget.js'))
  })

  test('vite-plugin-html', async () => {
    expect(await app.page.title()).toBe('From the config')
    expect(await app.text('#injected')).toBe('A tag')
  })

  test.runIf(!app.isDev)('rollup-plugin-visualizer', () => {
    const { nodeMetas, nodeParts } = JSON.parse(app.read('stats.json'))
    const { moduleParts } = Object.values(nodeMetas).find(({ id }) => id === '/src/JsxCounter.tsx')
    const [[chunk, part]] = Object.entries(moduleParts)
    expect(app.read(`dist/${chunk}`)).toContain('Taps')
    expect(nodeParts[part].renderedLength).toBeGreaterThan(100)
  })
})

describeInstalledApp('single-file', { install: 'plugins' }, (app) => {
  test('vite-plugin-pages', async () => {
    await app.page.click('a')
    await expect.poll(() => app.text('h1')).toBe('User 7 is an editor')
    if (!app.isDev) return
    const { loads } = app
    app.write('src/pages/added.vue', '<template><h1>Added</h1></template>')
    await expect.poll(() => app.loads).toBeGreaterThan(loads)
    // The router hears of a new hash only once its first page is shown.
    await app.page.waitForSelector('h1')
    await app.page.goto(`${app.url}#/added`)
    await expect.poll(() => app.text('h1')).toBe('Added')
  })

  test.runIf(!app.isDev)('vite-plugin-singlefile', async () => {
    expect(fs.readdirSync(app.pathOf('dist'))).toEqual(['index.html'])
    await app.page.goto(`${pathToFileURL(app.pathOf('dist/index.html'))}#/users/8`)
    await expect.poll(() => app.text('h1')).toBe('User 8 is an editor')
    expect(await app.style('h1', 'color')).toBe('rgb(1, 2, 3)')
  })
})
