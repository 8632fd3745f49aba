import fs from 'node:fs'
import path from 'node:path'
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import { openTab } from '../../support/browser.ts'
import { runNode, startNode } from '../../support/process.ts'
import { MODES } from '../../support/server.ts'
import { WORKSPACE } from './installs.ts'

export const APPS = path.join(import.meta.dirname, '../apps')

/** Chooses from outside, so the app's config stays as it is. On a busy machine `auto` would pack. */
const deliveryConfig = (pack) => `import { loadConfigFromFile, mergeConfig } from 'vite'
export default async (env) =>
  mergeConfig((await loadConfigFromFile(env))?.config ?? {}, { server: { pack: ${pack} } })`

export const installedFile = (install, file) => path.join(WORKSPACE, install, 'node_modules', file)

/** A copy of a folder, placed where it finds the packages of an install. */
export function copyApp(install, source) {
  const apps = path.join(WORKSPACE, install, 'apps')
  fs.mkdirSync(apps, { recursive: true })
  const root = fs.mkdtempSync(path.join(apps, `${path.basename(source)}-`))
  fs.cpSync(source, root, { recursive: true })
  return appAt(root)
}

export function appAt(root) {
  const pathOf = (file) => path.join(root, file)
  const read = (file) => fs.readFileSync(pathOf(file), 'utf8')
  const write = (file, text) => fs.writeFileSync(pathOf(file), text)
  return {
    root,
    pathOf,
    read,
    write,
    edit(file, from, to) {
      expect(read(file)).toContain(from)
      write(file, read(file).replace(from, to))
    },
    /** The text of every built file whose name matches. */
    built: (pattern) =>
      fs
        .readdirSync(pathOf('dist'), { recursive: true })
        .filter((name) => pattern.test(name))
        .map((name) => read(`dist/${name}`))
        .join('\n'),
  }
}

/** Starts the installed command, as `app.mode` says, and sets `app.server` and `app.url`. */
export async function serve(app, cli, env) {
  const options = { cwd: app.root, env }
  const command = app.isDev ? ['dev', '--config', 'delivery.config.mjs'] : ['preview']
  if (app.isDev) {
    app.write('delivery.config.mjs', deliveryConfig(app.mode === 'packed'))
  } else {
    const { code, output } = await runNode([cli, 'build'], options)
    expect(code, output).toBe(0)
    app.buildOutput = output
  }
  app.server = startNode([cli, ...command, '--port', '0'], options)
  ;[app.url] = await app.server.waitFor(/http:\/\/localhost:\d+\//)
}

/** The styles of each element that has an id, or of those that show something. It runs in the page. */
function lookOfPage({ skipsEmpty = false } = {}) {
  const properties = ['color', 'padding', 'margin', 'font-size', 'display']
  const styleOf = (element) =>
    properties.map((name) => getComputedStyle(element).getPropertyValue(name))
  const elements = [...document.querySelectorAll(skipsEmpty ? '[id]:not(:empty)' : '[id]')]
  return Object.fromEntries(elements.map((element) => [element.id, styleOf(element)]))
}

/**
 * Runs one body of tests in native dev, packed dev, and build and preview, through the installed
 * command. `open` replaces the visit to the server's own page.
 */
export function describeInstalledApp(title, options, body) {
  const { install, folder = title, env, open } = options
  const source = path.resolve(APPS, folder)
  const cli = installedFile(install, 'vite/bin/subito.js')
  describe.each(MODES)(`${title} (%s)`, (mode) => {
    const app = { mode, isDev: mode !== 'build', buildOutput: '' }
    const failedRequests = []

    beforeAll(async () => {
      Object.assign(app, copyApp(install, source))
      await serve(app, cli, env)
      Object.setPrototypeOf(app, await openTab())
      app.page.on('response', (response) => {
        const isFailure = response.status() >= 400 && !response.url().endsWith('/favicon.ico')
        if (isFailure) failedRequests.push(`${response.status()} ${response.url()}`)
      })
      await (open ? open(app) : app.page.goto(app.url))
      if (app.isDev) await vi.waitFor(() => expect(app.logs).toContain('[vite] connected.'), 30_000)
    })
    afterAll(async () => {
      await app.close?.()
      await app.server?.stop()
    })

    body(app)

    test('nothing failed or warned, and modules came as the mode says', () => {
      const printed = app.buildOutput + app.server.output()
      const complaints = printed
        .split('\n')
        .filter((line) => /error|warn|fail|unsupported|not (?:supported|found)|cannot/i.test(line))
        // A slow machine brings the hint about the store, which is no complaint.
        .filter((line) => !line.includes('`purePlugins`'))
      expect(complaints, printed).toEqual([])
      expect(app.errors).toEqual([])
      expect(failedRequests).toEqual([])
      const isPacked = app.requests.some((url) => url.includes('/@pack/runtime'))
      expect(isPacked, printed).toBe(mode === 'packed')
    })

    test.runIf(app.isDev)('a restart shows what a start with no cache does', async () => {
      const looks = []
      const stored = {
        ...env,
        DEBUG: 'vite:restart',
        SUBITO_CACHE_DIR: app.pathOf('node_modules/store'),
      }
      for (const isCold of [true, false]) {
        await app.page.goto('about:blank')
        await app.server.stop('SIGINT')
        await serve(app, cli, stored)
        await (open ? open(app) : app.page.goto(app.url))
        // An empty element may still wait for a lazy import, which brings its styles along.
        looks.push(await app.page.evaluate(lookOfPage, { skipsEmpty: true }))
        if (!isCold) continue
        await app.server.waitFor(/saved \d+ entries/)
        looks.push(await app.page.evaluate(lookOfPage))
      }
      const [, cold, atLoad] = looks
      await expect.poll(() => app.page.evaluate(lookOfPage)).toEqual(cold)
      // Some of the page may be yet to come, but what is there has its styles.
      expect(cold).toMatchObject(atLoad)
    })
  })
}

/** Expects `change` to reach the page without a reload. */
export async function withoutReload(app, change) {
  await app.page.evaluate(() => (window.isSameDocument = true))
  await change()
  expect(await app.page.evaluate(() => window.isSameDocument)).toBe(true)
}

/** A counter's button counts a click and, in dev, keeps the count when its label is edited. */
export async function expectCounter(app, selector, file, label) {
  await app.page.click(selector)
  await expect.poll(() => app.text(selector)).toContain(`${label} 1`)
  if (!app.isDev) return
  app.edit(file, label, 'Edited')
  await expect.poll(() => app.text(selector)).toContain('Edited 1')
}
