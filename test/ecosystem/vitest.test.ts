import fs from 'node:fs'
import path from 'node:path'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { chromiumOptions } from '../../scripts/chromium.js'
import { packageFiles } from '../support/packages.ts'
import { startProcess } from '../support/process.ts'
import { APPS, copyApp, installedFile } from './support/app.ts'
import {
  binaryOf,
  ensureInstall,
  installWithSubito,
  IS_CI_SUBSET,
  PINS,
  readJson,
  shell,
  WORKSPACE,
} from './support/installs.ts'
import { managerEnvironment, MANAGERS } from './support/managers.ts'

const SET_UPS = IS_CI_SUBSET
  ? [[4, 'npm']]
  : [
      [4.1, 'npm'],
      ...[3, 4, 5].flatMap((major) => ['npm', 'pnpm'].map((manager) => [major, manager])),
    ]

const FAILING = `import { test } from 'vitest'
import { divide, type Pair } from '../../src/math'

interface Case {
  pair: Pair
}

test('fails', () => {
  const given: Case = { pair: { a: 1, b: 0 } }
  divide(given.pair)
})
`

const NUMBERS = [...Array(30).keys()]
const PACKAGES = {
  ...packageFiles('old', { 'index.js': 'exports.word = exports.kept = "real"' }),
  ...packageFiles(
    'barrel',
    Object.fromEntries([
      ['index.js', NUMBERS.map((n) => `export { name${n} } from './${n}.js'`).join('\n')],
      ...NUMBERS.map((n) => [`${n}.js`, `export const name${n} = ${n}`]),
    ]),
    { type: 'module', sideEffects: false },
  ),
}

async function installWithPnpm(install, pins) {
  const folder = path.join(WORKSPACE, install)
  fs.rmSync(folder, { recursive: true, force: true })
  fs.mkdirSync(folder)
  const vite = { vite: 'file:../subito.tgz' }
  const manifest = { devDependencies: { ...pins, ...vite }, pnpm: { overrides: vite } }
  fs.writeFileSync(path.join(folder, 'package.json'), JSON.stringify(manifest))
  const pnpm = MANAGERS.find(({ name }) => name === 'pnpm 10')
  await shell(`pnpm ${pnpm.install}`, folder, await managerEnvironment(pnpm))
}

describe.each(SET_UPS)('Vitest %s under %s', (major, manager) => {
  const install = manager === 'npm' ? `vitest-${major}` : `vitest-${major}-pnpm`
  let node = process.execPath

  beforeAll(async () => {
    if (!IS_CI_SUBSET) await ensureInstall('managers', { devDependencies: PINS.managers })
    if (major === 5) node = await binaryOf('node', 'bin/node')
    if (manager === 'npm') await installWithSubito(install)
    else await installWithPnpm(install, PINS[`vitest-${major}`])
  })

  function createApp() {
    const app = copyApp(install, path.join(APPS, 'vitest'))
    for (const [file, content] of Object.entries(PACKAGES)) {
      fs.mkdirSync(path.dirname(app.pathOf(file)), { recursive: true })
      app.write(file, typeof content === 'string' ? content : JSON.stringify(content))
    }
    return app
  }
  function start(app, name, ...args) {
    const { bin } = readJson(installedFile(install, name), 'package.json')
    const env = { CI: '', NO_COLOR: '1', LAUNCH_OPTIONS: JSON.stringify(chromiumOptions()) }
    const script = installedFile(install, `${name}/${bin[name]}`)
    const started = startProcess(node, [script, ...args], { cwd: app.root, env })
    onTestFinished(() => started.stop())
    return started
  }
  async function run(...args) {
    const started = start(...args)
    return { code: await started.exited, output: started.output() }
  }

  test('the only vite is Subito', () => {
    const copies =
      manager === 'npm'
        ? Object.keys(readJson(WORKSPACE, install, 'package-lock.json').packages).filter((folder) =>
            folder.endsWith('node_modules/vite'),
          )
        : fs
            .readdirSync(installedFile(install, '.pnpm'))
            .filter((name) => /^(?:vite|subito)@/.test(name))
    expect(copies).toHaveLength(1)
    expect(readJson(installedFile(install, 'vite'), 'package.json').name).toBe('subito')
  })

  test('projects in node, jsdom and happy-dom, with mocks, snapshots and coverage', async () => {
    const app = createApp()
    const { code, output } = await run(app, 'vitest', 'run', '--coverage')
    expect(code, output).toBe(0)
    expect(output).toMatch(/Tests +10 passed \(10\)/)
    expect(output).not.toMatch(/warn|unsupported|unknown option/i)
    expect(app.read('specs/node/basics.spec.ts')).toContain('toMatchInlineSnapshot(`4`)')
    expect(app.read('specs/node/__snapshots__/basics.spec.ts.snap')).toContain('= `3`')
    const coverage = JSON.parse(app.read('coverage/coverage-summary.json'))
    expect(coverage[app.pathOf('src/math.ts')].functions).toMatchObject({ total: 2, covered: 1 })
    expect(coverage[app.pathOf('src/unused.ts')].lines.covered).toBe(0)
  })

  test('a second run takes results from the store', async () => {
    const app = createApp()
    app.edit(
      'vitest.config.js',
      "load: (id) => (id === '\\0answer' ? 'export default 42' : null)",
      "load: { cache: true, filter: { id: /answer$/ }, handler: () => (fs.appendFileSync('loads.txt', 'x'), 'export default 42') }",
    )
    app.write('vitest.config.js', `import fs from 'node:fs'\n${app.read('vitest.config.js')}`)
    for (let runs = 0; runs < 2; runs++) {
      const { code, output } = await run(app, 'vitest', 'run', '--project', 'node')
      expect([code, app.read('loads.txt')], output).toEqual([0, 'x'])
    }
  })

  test('watch mode runs what an edit touches, and names the line of a failure', async () => {
    const app = createApp()
    app.write('specs/node/failing.spec.ts', FAILING)
    const vitest = start(app, 'vitest', 'watch', '--project', 'node', 'failing', 'mocks')
    await vitest.waitFor(/Watching for file changes/)
    expect(vitest.output()).toMatch(/src\/math\.ts:11:22[^]*failing\.spec\.ts:10:3/)
    app.edit('src/math.ts', 'b === 0', 'b === 5')
    const [rerun] = await vitest.waitFor(/RERUN[^]*(?:Waiting|Watching) for file changes/)
    expect(rerun).toMatch(/Tests +1 passed \(1\)/)
  })

  test('browser mode mocks modules in a large page, and names the line of a failure', async () => {
    const app = createApp()
    fs.mkdirSync(app.pathOf('parts'))
    const part = "import { now, zone } from '../src/clock'\nexport const label = `${now()} ${zone}`"
    for (let index = 0; index < 120; index++) app.write(`parts/${index}.js`, part)
    app.write('specs/browser/failing.spec.ts', FAILING)
    const { output } = await run(app, 'vitest', 'run', '--config', 'browser.config.js')
    expect(output).toMatch(/Tests +1 failed \| 4 passed \(5\)/)
    expect(output).toMatch(/src\/math\.ts:11:[^]*failing\.spec\.ts:10:/)
    expect(output).not.toMatch(/Unhandled|unsupported|unknown option/i)
  })

  test('vite-node runs a script, and names the line of its error', async () => {
    const { output } = await run(createApp(), 'vite-node', '-c', 'vitest.config.js', 'script.ts')
    expect(output).toMatch(/sum 43 plain[^]*src\/math\.ts:11:22[^]*script\.ts:5:1/)
  })
})
