import { execFileSync, execSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { openTab } from '../support/browser.ts'
import { runNode, startNode } from '../support/process.ts'
import { PLAYGROUND, REPOSITORY } from '../support/project.ts'
import { packTarball } from '../support/tarball.ts'

const outside = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'subito-install-')))
afterAll(() => fs.rmSync(outside, { recursive: true, force: true, maxRetries: 5 }))

const pins = JSON.parse(fs.readFileSync(path.join(PLAYGROUND, 'package.json'), 'utf8')).dependencies
const npmInstall = (cwd) =>
  execSync('npm install --prefer-offline --loglevel error', { cwd, stdio: 'pipe' })

/** Installs Subito as `vite`, with the lines that `switch` writes for npm. */
function install(name, spec, packages) {
  const folder = path.join(outside, name)
  const devDependencies = {
    vite: spec,
    ...Object.fromEntries(packages.map((each) => [each, pins[each]])),
  }
  fs.mkdirSync(folder)
  fs.writeFileSync(
    path.join(folder, 'package.json'),
    JSON.stringify({ type: 'module', devDependencies, overrides: { vite: '$vite' } }),
  )
  npmInstall(folder)
  return folder
}

/** Runs the installed `vite` command, and opens the URL that it prints. */
async function open(installed, args, cwd) {
  const cli = startNode([path.join(installed, 'node_modules/.bin/vite'), ...args, '--port', '0'], {
    cwd,
  })
  onTestFinished(() => cli.stop())
  const [url] = await cli.waitFor(/http:\/\/localhost:\d+\//)
  const tab = await openTab()
  await tab.page.goto(url)
  return tab
}

async function build(installed, cwd) {
  const { code, output } = await runNode(
    [path.join(installed, 'node_modules/.bin/vite'), 'build'],
    { cwd },
  )
  expect(code, output).toBe(0)
}

describe('from the tarball', () => {
  let folder
  beforeAll(() => {
    const packages = [
      'react',
      'react-dom',
      'vue',
      'lodash-es',
      '@vitejs/plugin-react',
      '@vitejs/plugin-vue',
    ]
    folder = install('tarball', `file:${packTarball(outside)}`, packages)
  })

  test('the package names no script that an install would run', () => {
    const { scripts } = JSON.parse(
      fs.readFileSync(path.join(folder, 'node_modules/vite/package.json'), 'utf8'),
    )
    expect(
      Object.keys(scripts).filter((name) => /^(?:prepare|(?:pre|post)?install)$/.test(name)),
    ).toEqual([])
  })

  test('the package is Subito, holds only what users need, and can be required', () => {
    expect(
      fs
        .readdirSync(path.join(folder, 'node_modules/vite'))
        .filter((name) => name !== 'node_modules')
        .sort(),
    ).toEqual([
      'CHANGELOG.md',
      'LICENSE',
      'README.md',
      'bin',
      'client.d.ts',
      'dist',
      'package.json',
      'templates',
      'types',
    ])
    const script = "[require('vite/package.json').name, typeof require('vite').createServer].join()"
    const printed = execFileSync(process.execPath, ['--input-type', 'commonjs', '-p', script], {
      cwd: folder,
      encoding: 'utf8',
    })
    expect(printed.trim()).toBe('subito,function')
    expect(fs.existsSync(path.join(folder, 'node_modules/.bin/subito'))).toBe(true)
  })

  describe.each([
    ['react', 'src/Counter.tsx'],
    ['vue', 'src/Counter.vue'],
  ])('%s', (name, counter) => {
    function copyApp(as) {
      const root = path.join(folder, `${name}-${as}`)
      fs.cpSync(path.join(PLAYGROUND, name), root, { recursive: true })
      const edit = (file, from, to) =>
        fs.writeFileSync(
          path.join(root, file),
          fs.readFileSync(path.join(root, file), 'utf8').replace(from, to),
        )
      return { root, edit }
    }

    test.each([false, true])('keeps its state across an edit, with pack: %s', async (pack) => {
      const { root, edit } = copyApp(`pack-${pack}`)
      edit('vite.config.ts', 'plugins:', `server: { pack: ${pack} }, plugins:`)
      const tab = await open(folder, [], root)
      await tab.page.click('#count')
      await expect.poll(() => tab.logs).toContain('[vite] connected.')
      edit(counter, 'Clicks', 'Taps')
      await expect.poll(() => tab.text('#count')).toBe('Taps: 1')
      expect(tab.requests.some((url) => url.includes('/src/step.ts'))).toBe(!pack)
      expect(tab.errors).toEqual([])
    })

    test('builds and previews', async () => {
      const { root } = copyApp('build')
      await build(folder, root)
      const tab = await open(folder, ['preview'], root)
      await tab.page.click('#count')
      await expect.poll(() => tab.text('#count')).toBe('Clicks: 1')
    })
  })
})

test(
  'from a git URL, Subito creates a project that installs, serves and builds',
  { timeout: 400_000 },
  async () => {
    // A repository of the files as they are now, so that uncommitted work is tested too.
    const repository = path.join(outside, 'repository')
    const git = (cwd, ...args) => execFileSync('git', args, { cwd, encoding: 'utf8' })
    for (const file of git(
      REPOSITORY,
      'ls-files',
      '-z',
      '--cached',
      '--others',
      '--exclude-standard',
    ).split('\0')) {
      const source = path.join(REPOSITORY, file)
      if (file && fs.existsSync(source)) fs.cpSync(source, path.join(repository, file))
    }
    git(repository, 'init', '-q')
    git(repository, 'add', '.')
    git(
      repository,
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.invalid',
      'commit',
      '-qm',
      'Snapshot',
    )

    const installed = install('git', `git+${pathToFileURL(repository)}`, [])
    const root = path.join(outside, 'created')
    const created = await runNode(
      [
        path.join(installed, 'node_modules/.bin/subito'),
        'create',
        root,
        '--template',
        'vanilla-ts',
      ],
      { cwd: outside },
    )
    expect(created.code, created.output).toBe(0)
    npmInstall(root)
    execSync('npm run build', { cwd: root, stdio: 'pipe' })
    for (const command of ['dev', 'preview']) {
      const tab = await open(root, [command], root)
      await tab.page.getByRole('button', { name: 'Count: 0' }).click()
      await tab.page.getByRole('button', { name: 'Count: 1' }).waitFor()
    }
  },
)
