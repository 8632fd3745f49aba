import fs from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { describeInstalledApp, expectCounter } from './support/app.ts'

describeInstalledApp('vite2-vue', { install: 'vite2' }, (app) => {
  test('@vitejs/plugin-vue 2', async () => {
    await expect.poll(() => app.style('#count', 'color')).toBe('rgb(1, 2, 3)')
    await expectCounter(app, '#count', 'src/App.vue', 'Clicks')
  })

  test('vite-plugin-style-import', async () => {
    await expect.poll(() => app.style('#tag', 'color')).toBe('rgb(64, 158, 255)')
  })

  test.runIf(!app.isDev)('vite-plugin-compression', () => {
    const [script] = /assets\/[^"]+\.js/.exec(app.read('dist/index.html'))
    const compressed = fs.readFileSync(app.pathOf(`dist/${script}.gz`))
    expect(gunzipSync(compressed).toString()).toBe(app.read(`dist/${script}`))
  })
})

describeInstalledApp('vite2-react', { install: 'vite2' }, (app) => {
  test('@vitejs/plugin-react 1', () => expectCounter(app, '#count', 'src/App.jsx', 'Clicks'))

  test('vite-plugin-imp', async () => {
    await expect.poll(() => app.style('#slug', 'color')).toBe('rgb(1, 2, 3)')
    expect(await app.text('#slug')).toBe('on-demand')
    if (!app.isDev) expect(app.built(/\.js$/)).not.toContain('zipObjectDeep')
  })
})
