import path from 'node:path'
import { expect, test } from 'vitest'
import { runNode } from '../support/process.ts'
import { APPS, copyApp, describeInstalledApp, withoutReload } from './support/app.ts'

const install = 'plugins'

describeInstalledApp('spellings', { install }, (app) => {
  const global = (name) => app.page.evaluate((key) => window[key], name).catch(() => undefined)

  test("Vite 2's, 7's and 8's spellings work side by side", async () => {
    await expect
      .poll(() => global('seen'))
      .toEqual({
        alias: 'one',
        globEager: 'one',
        globAs: 'A note',
        configEnvironment: 'client',
        environments: 'client',
        applyToEnvironment: 'to the client',
        oxc: '<b>',
        transformWithOxc: 8,
        internal: 'function',
        dependency: 'string',
      })
    await expect.poll(() => app.text('#app')).toBe('Added by a pre hook')
  })

  test('rolldownOptions', async () => {
    if (app.isDev) expect(await global('preBundled')).toBe(true)
    else expect(app.requests).toContain(`${app.url}named-by-rolldown-options.js`)
  })

  test.runIf(app.isDev)('server.app', async () => {
    expect(await (await fetch(`${app.url}from-app`)).text()).toBe('server.app')
  })

  test.runIf(app.isDev)('hotUpdate and hot.decline', async () => {
    await withoutReload(app, async () => {
      app.edit('src/quiet.js', 'first', 'second')
      await expect.poll(() => global('quietEdit')).toBe('client')
      expect(await global('quiet')).toBe('first')
    })
    app.edit('src/declining.js', 'first', 'second')
    await expect.poll(() => global('declining')).toBe('second')
    await expect.poll(() => app.logs.join()).toContain('declining.js called hot.decline()')
  })
})

test('server.force and environments.ssr', async () => {
  const app = copyApp(install, path.join(APPS, 'spellings'))
  app.write('src/server.js', 'export default [OWN_ENVIRONMENT, HOOKED_ENVIRONMENT, "%applied%"]')
  app.write(
    'script.js',
    `import { createServer } from 'vite'
    const server = await createServer({ server: { middlewareMode: true, ws: false } })
    const { default: seen } = await server.ssrLoadModule('/src/server.js')
    console.log('Seen:', server.config.optimizeDeps.force, ...seen)
    await server.close()`,
  )
  const { output } = await runNode(['script.js'], { cwd: app.root })
  expect(output).toContain('Seen: true ssr ssr to the server')
})
