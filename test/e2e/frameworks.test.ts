import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { PLAYGROUND, REPOSITORY, USES_WINE } from '../support/project.ts'

test.skipIf(USES_WINE)("the playground's plugins find Subito as vite", () => {
  for (const plugin of ['plugin-react', 'plugin-vue']) {
    const require = createRequire(path.join(PLAYGROUND, 'node_modules/@vitejs', plugin, 'index.js'))
    expect(require.resolve('vite/package.json')).toBe(
      fs.realpathSync(path.join(REPOSITORY, 'package.json')),
    )
  }
})

const frameworks = [
  { name: 'react', title: 'Hello React', counter: 'src/Counter.tsx', sheet: 'src/style.css' },
  { name: 'vue', title: 'Hello Vue', counter: 'src/Counter.vue', sheet: 'src/App.vue' },
]

for (const { name, title, counter, sheet } of frameworks) {
  describeApp(name, { playground: name }, (app) => {
    test('renders, with its styles', async () => {
      await expect.poll(() => app.text('h1')).toBe(title)
      expect(await app.style('h1', 'color')).toBe('rgb(200, 60, 20)')
      await app.page.click('#count')
      await expect.poll(() => app.text('#count')).toBe('Clicks: 1')
    })

    test('sends a lazy route only when it is visited', async () => {
      const bodies = await Promise.all(
        app.requests
          .filter((url) => url.startsWith('http'))
          .map(async (url) => (await fetch(url)).text()),
      )
      expect(bodies.join()).toContain('Clicks')
      expect(bodies.join()).not.toContain('loaded on demand')
      await app.page.click('#open')
      await expect.poll(() => app.text('#about')).toBe('This part was loaded on demand.')
    })

    test.runIf(app.isDev)('keeps its state across edits and a syntax error', async () => {
      await app.connected()
      app.edit(counter, 'Clicks', 'Taps')
      await expect.poll(() => app.text('#count')).toBe('Taps: 1')
      app.edit(sheet, 'rgb(200, 60, 20)', 'rgb(1, 2, 3)')
      await expect.poll(() => app.style('h1', 'color')).toBe('rgb(1, 2, 3)')

      app.edit(counter, '</button>', '</butto>')
      await expect.poll(app.overlay).toContain(path.basename(counter))
      app.edit(counter, '</butto>', '!</button>')
      await expect.poll(app.overlay).toBe(null)
      await expect.poll(() => app.text('#count')).toBe('Taps: 1!')
      expect(app.loads).toBe(1)
    })

    test('throws nothing', () => {
      expect(app.errors).toEqual([])
    })
  })
}
