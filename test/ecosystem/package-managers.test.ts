import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { openTab } from '../support/browser.ts'
import { startNode } from '../support/process.ts'
import { installedFile } from './support/app.ts'
import { ensureInstall, PINS, readJson, shell, WORKSPACE } from './support/installs.ts'
import { MANAGERS, managerEnvironment } from './support/managers.ts'

const { vue, '@vitejs/plugin-vue': plugin } = PINS.templates
const { vite8, ...onVite7 } = PINS.beforeSwitch
const TIME = { timeout: 400_000 }

beforeAll(() => ensureInstall('managers', { devDependencies: PINS.managers }), TIME.timeout)

/** An empty folder in which `command` is the given package manager. */
async function projectFor(manager) {
  const root = fs.mkdtempSync(path.join(WORKSPACE, 'switch-'))
  onTestFinished(() => fs.rmSync(root, { recursive: true, force: true, maxRetries: 5 }))
  const env = await managerEnvironment(manager)
  const pathOf = (...file) => path.join(root, ...file)
  const write = (file, content) =>
    fs.writeFileSync(
      pathOf(file),
      typeof content === 'string' ? content : `${JSON.stringify(content, null, 2)}\n`,
    )
  const sh = (command, folder = '') =>
    shell(command, pathOf(folder), env).catch((error) => {
      throw new Error(`${error.message}\n${error.stdout}`)
    })
  const cli = installedFile('templates', 'vite/bin/subito.js')
  return {
    root,
    pathOf,
    write,
    run: (command, folder) => sh(`${manager.command} ${command}`, folder),
    subito: (command, folder, file = cli) => sh(`node ${JSON.stringify(file)} ${command}`, folder),
    addVueApp(folder, devDependencies) {
      const template = installedFile('templates', 'create-vite/template-vue')
      fs.cpSync(template, pathOf(folder), { recursive: true })
      write(path.join(folder, 'package.json'), {
        ...readJson(template, 'package.json'),
        name: path.basename(folder) || 'app',
        dependencies: { vue },
        devDependencies: { '@vitejs/plugin-vue': plugin, ...devDependencies },
      })
    },
    /** The manifest of the last of `names`, each found from the one before. */
    installed(folder, ...names) {
      const found = names.reduce((from, name) => {
        const paths = createRequire(path.join(from, 'index.js')).resolve.paths(name)
        const holder = paths.find((each) => fs.existsSync(path.join(each, name, 'package.json')))
        return fs.realpathSync(path.join(holder, name))
      }, pathOf(folder))
      return readJson(found, 'package.json')
    },
    /** The text of each manifest, lockfile and settings file, and the names in `vendor`. */
    state: (...folders) => ({
      ...Object.fromEntries(
        ['', ...folders].flatMap((folder) =>
          fs
            .readdirSync(pathOf(folder))
            .filter((name) => /\.(?:json|ya?ml|lock)$/.test(name))
            .map((name) => [`${folder}/${name}`, fs.readFileSync(pathOf(folder, name), 'utf8')]),
        ),
      ),
      vendor: fs.existsSync(pathOf('vendor')) && fs.readdirSync(pathOf('vendor')),
    }),
  }
}

/** A Subito with other content and the same version. */
async function otherSubito() {
  const folder = fs.mkdtempSync(installedFile('templates', '.other-'))
  onTestFinished(() => fs.rmSync(folder, { recursive: true }))
  fs.cpSync(installedFile('templates', 'vite'), folder, { recursive: true })
  fs.writeFileSync(path.join(folder, 'dist/other.txt'), '')
  return path.join(folder, 'bin/subito.js')
}

describe.each(MANAGERS)('$name', (manager) => {
  test('switches an installed project, updates it and moves it back', TIME, async () => {
    const { root, pathOf, write, run, subito, addVueApp, installed, state } =
      await projectFor(manager)
    // Versions that are older than their ranges allow, and than Subito's own dependencies.
    const old = { postcss: '8.5.6', picomatch: '4.0.2', 'postcss-scss': '4.0.8' }
    for (const [file, text] of Object.entries(manager.files ?? {})) write(file, text)
    addVueApp('', { ...onVite7, ...old })
    await run(manager.install)
    const ranges = Object.entries(old).map(([name, version]) => [name, `^${version}`])
    addVueApp('', { ...onVite7, ...Object.fromEntries(ranges) })
    await run(manager.install)

    // The project itself, a plugin (a peer) and vite-node (a dependency).
    const vites = () =>
      [[], ['@vitejs/plugin-vue'], ['vite-node']].map((user) => installed('', ...user, 'vite').name)
    const versions = () =>
      [...Object.keys(old).map((name) => [name]), ['vue', '@vue/compiler-sfc', 'postcss']].map(
        (names) => installed('', ...names).version,
      )
    const before = { state: state(), versions: versions() }
    expect(vites()).toEqual(['vite', 'vite', 'vite'])

    await subito('switch')
    expect(vites()).toEqual(['subito', 'subito', 'subito'])
    expect(versions()).toEqual(before.versions)
    expect(readJson(root, 'package.json').subito).toBeUndefined()

    const switched = state()
    const own = pathOf('node_modules/vite/bin/subito.js')
    expect((await subito('switch', '', own)).stdout).toContain('already uses this Subito')
    fs.rmSync(pathOf('node_modules'), { recursive: true })
    await run(manager.frozenInstall)
    expect(state()).toEqual(switched)

    expect((await run('run build')).stdout).toMatch(/subito/i)
    for (const command of ['dev', 'preview']) {
      const server = startNode([own, command, '--port', '0'], { cwd: root })
      onTestFinished(() => server.stop())
      const [url] = await server.waitFor(/http:\/\/localhost:\d+\//)
      const tab = await openTab()
      await tab.page.goto(url)
      await tab.page.getByRole('button', { name: 'Count is 0' }).click()
      await tab.page.getByRole('button', { name: 'Count is 1' }).waitFor()
      await server.stop()
    }

    await subito('switch', '', await otherSubito())
    expect(fs.existsSync(pathOf('node_modules/vite/dist/other.txt'))).toBe(true)
    expect(state().vendor).toHaveLength(switched.vendor.length)
    expect(versions()).toEqual(before.versions)

    await subito('switch --undo', '', own)
    expect(vites()).toEqual(['vite', 'vite', 'vite'])
    expect({ state: state(), versions: versions() }).toEqual(before)
  })

  test(
    'switches a workspace from one of its packages, with Rolldown for Vite 8',
    TIME,
    async () => {
      const { write, run, subito, addVueApp, installed, state } = await projectFor(manager)
      const isPnpm = manager.command === 'pnpm'
      const apps = ['apps/seven', 'apps/eight']
      write('package.json', {
        name: 'all',
        private: true,
        ...(!isPnpm && { workspaces: ['apps/*'] }),
      })
      if (isPnpm) {
        const rest = manager.files?.['pnpm-workspace.yaml'] ?? ''
        write(
          'pnpm-workspace.yaml',
          `packages: [apps/*]\ncatalog:\n  vite: ${vite8} # new\n${rest}`,
        )
      }
      addVueApp(apps[0], onVite7)
      addVueApp(apps[1], { vite: isPnpm ? 'catalog:' : vite8 })
      await run(manager.install)
      const before = state(...apps)

      await subito(`switch --manager ${manager.command}`, apps[0])
      expect(installed(apps[0], 'vite-node', 'vite').name).toBe('subito')
      for (const app of apps) {
        expect(installed(app, 'vite').name).toBe('subito')
        expect(installed(app, '@vitejs/plugin-vue', 'vite').name).toBe('subito')
        write(
          `${app}/vite.config.js`,
          `import vue from '@vitejs/plugin-vue'
        const tell = { name: 'tell', buildStart() { console.log('by', this.environment.config.build.bundler) } }
        export default { plugins: [vue(), tell] }`,
        )
      }
      await run(manager.frozenInstall)
      expect((await run('run build', apps[0])).stdout).toContain('by rollup')
      expect((await run('run build', apps[1])).stdout).toContain('by rolldown')

      await subito('switch --undo')
      expect(state(...apps)).toEqual(before)
    },
  )
})
