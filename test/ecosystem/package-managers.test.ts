import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { openTab } from '../support/browser.ts'
import { runNode, startNode } from '../support/process.ts'
import { REPOSITORY } from '../support/project.ts'
import { installedFile } from './support/app.ts'
import { ensureInstall, PINS, readJson, shell, TARBALL, WORKSPACE } from './support/installs.ts'

const page = fs.readFileSync(path.join(REPOSITORY, 'docs/compatibility.md'), 'utf8')

/** The `package.json` lines that the compatibility page gives under a heading. */
const switchFor = (heading) =>
  JSON.parse(new RegExp(`### ${heading}\n[^]*?\`\`\`json\n([^]*?)\`\`\``).exec(page)[1])

const node = (script) => `node ${JSON.stringify(installedFile('managers', script))}`
const MANAGERS = [
  ['npm', 'npm', 'npm', '--prefer-offline --no-audit'],
  ['pnpm', 'pnpm', node('pnpm/bin/pnpm.cjs'), '--prefer-offline --no-frozen-lockfile'],
  ['Yarn 1', 'Yarn', node('yarn/bin/yarn.js'), '--prefer-offline'],
  ['Yarn 4', 'Yarn', node('@yarnpkg/cli-dist/bin/yarn.js'), '--no-immutable'],
]

/** The Vue template with more dev dependencies, not yet installed. */
function vueProject(packages) {
  const root = fs.mkdtempSync(path.join(WORKSPACE, 'switch-'))
  onTestFinished(() => fs.rmSync(root, { recursive: true, force: true, maxRetries: 5 }))
  const write = (file, text) => fs.writeFileSync(path.join(root, file), text)
  fs.cpSync(installedFile('templates', 'create-vite/template-vue'), root, { recursive: true })
  const { vue, '@vitejs/plugin-vue': plugin } = PINS.templates
  const before = {
    ...readJson(root, 'package.json'),
    dependencies: { vue },
    devDependencies: { '@vitejs/plugin-vue': plugin, ...packages },
  }
  write('package.json', JSON.stringify(before))

  function makeSwitch(heading) {
    const lines = switchFor(heading)
    fs.copyFileSync(TARBALL, path.join(root, lines.devDependencies.vite.replace('file:', '')))
    const devDependencies = { ...before.devDependencies, ...lines.devDependencies }
    write('package.json', JSON.stringify({ ...before, ...lines, devDependencies }))
  }
  return { root, write, makeSwitch }
}

let registry
beforeAll(async () => {
  await ensureInstall('managers', { devDependencies: PINS.managers })
  registry = (await shell('npm config get registry', WORKSPACE)).stdout.trim()
})

test.each(MANAGERS)(
  '%s switches an installed Vite project',
  async (name, heading, manager, flags) => {
    const { root, write, makeSwitch } = vueProject(PINS.beforeSwitch)
    const run = (command) =>
      shell(`${manager} ${command}`, root, {
        npm_config_ignore_scripts: 'true',
        ...(name === 'Yarn 1' && { YARN_REGISTRY: registry, YARN_IGNORE_SCRIPTS: 'true' }),
        ...(name === 'Yarn 4' && {
          YARN_NPM_REGISTRY_SERVER: registry,
          YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname,
          YARN_ENABLE_SCRIPTS: 'false',
          YARN_ENABLE_TELEMETRY: 'false',
        }),
      })

    /** The package that `vite` is for the project, a plugin (a peer) and vite-node (a dependency). */
    const vites = () =>
      ['..', '@vitejs/plugin-vue', 'vite-node'].map((user) => {
        const folder = fs.realpathSync(path.join(root, 'node_modules', user))
        const paths = createRequire(path.join(folder, 'index.js')).resolve.paths('vite')
        const found = paths.find((each) => fs.existsSync(path.join(each, 'vite/package.json')))
        return readJson(found, 'vite/package.json').name
      })

    if (name === 'Yarn 4') write('.yarnrc.yml', 'nodeLinker: node-modules\n')
    await run(`install ${flags}`)
    expect(vites()).toEqual(['vite', 'vite', 'vite'])

    makeSwitch(heading)
    await run(`install ${flags}`)
    expect(vites()).toEqual(['subito', 'subito', 'subito'])

    expect((await run('run build')).stdout).toMatch(/subito/i)
    for (const command of ['dev', 'preview']) {
      const cli = path.join(root, 'node_modules/vite/bin/subito.js')
      const server = startNode([cli, command, '--port', '0'], { cwd: root })
      onTestFinished(() => server.stop())
      const [url] = await server.waitFor(/http:\/\/localhost:\d+\//)
      const tab = await openTab()
      await tab.page.goto(url)
      await tab.page.getByRole('button', { name: 'Count is 0' }).click()
      await tab.page.getByRole('button', { name: 'Count is 1' }).waitFor()
    }
  },
  400_000,
)

test('with npm, Vitest keeps a Vite of its own', { timeout: 400_000 }, async () => {
  const { root, write, makeSwitch } = vueProject({ vite: PINS.beforeSwitch.vite, ...PINS.vitest })
  const npm = (command) =>
    shell(`npm ${command} --ignore-scripts --prefer-offline --no-audit`, root)
  await npm('install')
  makeSwitch('Keeping Vite for Vitest')
  await npm('install')
  await npm('ci')
  expect(readJson(root, 'node_modules/vite/package.json').name).toBe('subito')
  write(
    'app.test.js',
    `import { expect, test } from 'vitest'
    import App from './src/App.vue'
    test('compiles', () => expect(App.setup).toBeTypeOf('function'))`,
  )
  const { code, output } = await runNode(['node_modules/vitest/vitest.mjs', 'run'], { cwd: root })
  expect(code, output).toBe(0)
})
