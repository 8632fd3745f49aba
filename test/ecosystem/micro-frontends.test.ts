import path from 'node:path'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { openTab } from '../support/browser.ts'
import { APPS, copyApp, installedFile, serve, withoutReload } from './support/app.ts'
import { installWithSubito } from './support/installs.ts'

const INSTALL = 'micro-frontends'
beforeAll(() => installWithSubito(INSTALL))

async function start(mode, env) {
  const app = { mode, isDev: mode !== 'build', ...copyApp(INSTALL, path.join(APPS, INSTALL)) }
  onTestFinished(() => app.server?.stop())
  await serve(app, installedFile(INSTALL, 'vite/bin/subito.js'), env)
  return app
}

const BOTH_IN_DEV = [
  ['native', 'native'],
  ['packed', 'packed'],
  ['native', 'packed'],
]

describe.each([
  ['module-federation', BOTH_IN_DEV],
  ['qiankun', BOTH_IN_DEV],
  // Its remotes work only as builds.
  ['originjs', ['native', 'packed'].map((mode) => [mode, 'build'])],
])('%s', (KIND, modes) => {
  test.each(modes)(
    'a %s host shows a %s remote, with hot updates',
    async (hostMode, remoteMode) => {
      const remote = await start(remoteMode, { KIND })
      const host = await start(hostMode, { KIND, REMOTE_URL: remote.url })
      const tab = await openTab()
      onTestFinished(tab.close)
      const sides = Object.entries({ Host: host, Remote: remote })
      const inDev = sides.filter(([, app]) => app.isDev)
      const report = () => [
        host.server.output(),
        remote.server.output(),
        ...tab.logs,
        ...tab.errors,
      ]

      await tab.page.goto(host.url)
      await expect
        .poll(async () => (await tab.text('#remote')) ?? report().join('\n'))
        .toBe('Remote clicks 0')
      await expect
        .poll(() => tab.logs.filter((line) => line === '[vite] connected.'))
        .toHaveLength(inDev.length)
      await withoutReload(tab, async () => {
        for (const [name, app] of sides) {
          const button = `#${name.toLowerCase()}`
          await tab.page.click(button)
          await expect.poll(() => tab.text(button)).toBe(`${name} clicks 1`)
          if (!app.isDev) continue
          const isPlain = KIND === 'qiankun' && app === host
          app.edit(isPlain ? 'src/host-label.js' : `src/${name}Counter.vue`, 'clicks', 'edited')
          await expect.poll(() => tab.text(button)).toBe(`${name} edited 1`)
        }
      })

      for (const [, app] of inDev) {
        const hasPacks = tab.requests.some((url) => url.startsWith(`${app.url}@id/@pack/runtime`))
        expect(hasPacks).toBe(app.mode === 'packed')
        expect(app.server.output()).not.toMatch(/error|warn|fail|not packs/i)
      }
      expect([tab.errors, tab.loads], report().join('\n')).toEqual([[], 1])
    },
  )
})
