import fs from 'node:fs'
import net from 'node:net'
import path from 'node:path'
import { expect, vi } from 'vitest'
import { startProcess } from '../../support/process.ts'
import { appAt, APPS, installedFile } from './app.ts'
import { newestNode, PINS, readJson, WORKSPACE } from './installs.ts'

export const PARTS = 120

/** No tool may report home or look for updates. */
const QUIET = {
  ASTRO_DISABLE_UPDATE_CHECK: 'true',
  ASTRO_TELEMETRY_DISABLED: '1',
  CLOUDFLARE_CF_FETCH_ENABLED: 'false',
  DO_NOT_TRACK: '1',
  NO_UPDATE_NOTIFIER: '1',
  NUXT_TELEMETRY_DISABLED: '1',
  STORYBOOK_DISABLE_TELEMETRY: '1',
  WRANGLER_SEND_METRICS: 'false',
}

const INSTALLED = ['node_modules', 'package-lock.json', 'installed.digest']

/** The app takes the install's own folder, since frameworks serve their files from below the root. */
export function createApp(install, folder, mode) {
  const app = appAt(path.join(WORKSPACE, install))
  const leftovers = fs.readdirSync(app.root).filter((name) => !INSTALLED.includes(name))
  for (const name of [...leftovers, 'node_modules/.vite', 'node_modules/.cache'])
    fs.rmSync(app.pathOf(name), { recursive: true, force: true })
  fs.cpSync(path.join(APPS, 'frameworks', folder), app.root, { recursive: true })
  fs.cpSync(path.join(APPS, 'frameworks/shared'), app.pathOf('src/shared'), { recursive: true })
  const manifest = { name: 'app', private: true, type: 'module', dependencies: PINS[install] }
  // As `subito switch` leaves a project that was on Vite 8.
  const subito = PINS[install].rolldown && { bundler: 'rolldown' }
  app.write('package.json', JSON.stringify({ ...manifest, subito }))
  if (mode !== 'packed') return app

  fs.mkdirSync(app.pathOf('src/shared/parts'))
  const names = Array.from({ length: PARTS }, (_, index) => `part${index}`)
  for (const name of names) app.write(`src/shared/parts/${name}.js`, 'export default 1\n')
  const imports = names.map((name) => `import ${name} from './parts/${name}.js'\n`).join('')
  app.write('src/shared/parts.js', `${imports}export const parts = ${names.join(' + ')}\n`)
  return app
}

async function freePort() {
  const probe = net.createServer()
  await new Promise((resolve) => probe.listen(0, '127.0.0.1', resolve))
  const { port } = probe.address()
  await new Promise((resolve) => probe.close(resolve))
  return port
}

/** A command's first word is a package with a `bin`, or `node`. `PORT` stands for a free port. */
export async function startCommand({ install, root, mode }, command) {
  const node = await newestNode()
  const port = String(await freePort())
  const [name, ...args] = command.replace('PORT', port).split(' ')
  if (name !== 'node') {
    const { bin } = readJson(installedFile(install, name), 'package.json')
    const script = typeof bin === 'string' ? bin : Object.values(bin)[0]
    args.unshift(installedFile(install, `${name}/${script}`))
  }
  const env = {
    ...QUIET,
    HOST: '127.0.0.1',
    PORT: port,
    PACK: mode === 'native' ? 'off' : '',
    PATH: [path.dirname(node), installedFile(install, '.bin'), process.env.PATH].join(
      path.delimiter,
    ),
  }
  return { ...startProcess(node, args, { cwd: root, env }), origin: `http://127.0.0.1:${port}` }
}

export async function untilItAnswers(server, url) {
  const hasEnded = () => server.child.exitCode !== null
  const answers = async () => {
    const response = await fetch(url, { headers: { accept: 'text/html' } }).catch(() => undefined)
    await response?.arrayBuffer()
    // Some tools open their port with a page that says to wait.
    return response && response.status !== 503
  }
  await vi.waitUntil(async () => hasEnded() || answers(), { timeout: 120_000, interval: 100 })
  expect(hasEnded(), server.output()).toBe(false)
}
