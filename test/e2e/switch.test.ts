// The package manager here is a script. test/ecosystem/package-managers.test.ts runs the real ones.
import fs from 'node:fs'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { parse } from 'yaml'
import { resolveConfig } from '../../dist/node/index.js'
import { filesIn } from '../support/build.ts'
import { startNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'

const TARBALL = expect.stringMatching(/^file:\.\/vendor\/subito-[\d.]+-\w{8}\.tgz$/)
const onVite = (vite, rest) => ({ devDependencies: { vite }, ...rest })

function projectWith(files, manager = 'npm@11.0.0', install = '') {
  const [name, version] = manager.split('@')
  const project = createProject({ files })
  onTestFinished(project.dispose)
  const script = `if (process.argv[2] === '--version') console.log('${version}'); else { ${install} }`
  project.write('../bin/package.json', {})
  project.write(`../bin/${name}`, `#!${process.execPath}\n${script}`)
  fs.chmodSync(project.pathOf(`../bin/${name}`), 0o755)
  const start = (...flags) =>
    startNode([CLI, 'switch', ...flags], {
      cwd: project.root,
      env: { PATH: project.pathOf('../bin') },
    })
  return {
    ...project,
    start,
    json: (file = 'package.json') => JSON.parse(project.read(file)),
    files: () => filesIn(project.root),
    async run(...flags) {
      const cli = start(...flags)
      return { code: await cli.exited, output: cli.output() }
    },
  }
}

test('it says what it changed, is safe to repeat, and undoes to the byte', async () => {
  const project = projectWith({
    'package.json':
      '\uFEFF{\r\n\t"files": ["a"],\r\n\t"devDependencies": { "vite": "^8.0.1" }\r\n}',
    'package-lock.json': '{}',
  })
  const before = project.files()
  const { code, output } = await project.run('--no-install')
  expect(code, output).toBe(0)
  expect(output).toMatch(/devDependencies\.vite: file:\S+ \(was \^8\.0\.1\)/)
  expect(output).toContain('overrides.vite: $vite')
  expect(output).toContain('subito.bundler: rolldown')
  expect(output).toContain('Run `npm install` to finish.')
  expect(project.read('package.json')).toMatch(
    /^\uFEFF{\r\n\t"files": \["a"],\r\n.*"rolldown": "\^1.0.0" },\r\n\t"overrides": {\r\n\t\t"vite"/,
  )

  const switched = project.files()
  expect((await project.run('--no-install')).output).toContain('already uses this Subito')
  expect(project.files()).toEqual(switched)

  expect((await project.run('--undo')).output).toContain('devDependencies.vite: ^8.0.1')
  expect(project.files()).toEqual(before)
  expect(project.exists('vendor')).toBe(false)
  expect((await project.run('--undo')).output).toContain('There is no switch to undo')
})

test.each([
  [
    'npm@11.0.0',
    'package-lock.json',
    (major) => `{ "packages": { "node_modules/vite": {\n "version": "${major}.0.0" } } }`,
  ],
  [
    'pnpm@10.0.0',
    'pnpm-lock.yaml',
    (major) =>
      `lockfileVersion: '9.0'\npackages:\n  '@tailwindcss/vite@9.0.0': {}\n  vite@${major}.0.0: {}`,
  ],
  ['yarn@1.22.0', 'yarn.lock', (major) => `\nvite@^${major}.0.0:\n  version "${major}.0.0"`],
])(
  'under %s, a project that has Vite only through its framework is switched',
  async (manager, lockfile, textOf) => {
    for (const major of [7, 8]) {
      const project = projectWith(
        { 'package.json': { dependencies: { framework: '1' } }, [lockfile]: textOf(major) },
        manager,
      )
      const before = project.files()
      await project.run('--no-install')
      expect(project.json().devDependencies).toEqual({
        vite: TARBALL,
        rolldown: major === 8 ? '^1.0.0' : undefined,
      })
      await project.run('--undo')
      expect(project.files()).toEqual(before)
    }
  },
)

test('undoing keeps the edits made since', async () => {
  const project = projectWith({ 'package.json': onVite('^8'), 'package-lock.json': '{}' })
  await project.run('--no-install')
  project.edit('package.json', '"^1.0.0"', '"1.2.3"')
  project.edit('package.json', '"$vite"', '"$vite", "ms": "2"')
  project.write('package-lock.json', '{"more": 1}')
  const { output } = await project.run('--undo')
  expect(output).toContain('devDependencies.rolldown in package.json has changed since')
  expect(project.json()).toEqual({
    devDependencies: { vite: '^8', rolldown: '1.2.3' },
    overrides: { ms: '2' },
  })
  expect(project.json('package-lock.json')).toEqual({ more: 1 })
})

const SPOIL = `require('fs').writeFileSync('package-lock.json', 'half');`

test.each([
  ['fails', `${SPOIL} process.exit(1)`, '`npm install` failed'],
  ['leaves Vite in place', SPOIL, 'did not install Subito'],
  ['is interrupted', `${SPOIL} console.log('busy'); setInterval(() => {}, 1000)`, 'failed'],
])('an install that %s loses nothing', async (title, install, message) => {
  const files = { 'package.json': onVite('^7'), 'package-lock.json': '{}', 'vendor/own.js': '1' }
  const project = projectWith(files, 'npm@11.0.0', install)
  const before = project.files()
  const cli = project.start()
  if (title === 'is interrupted') await cli.waitFor(/busy/).then(() => cli.stop('SIGINT'))
  expect(await cli.exited).toBe(1)
  expect(cli.output()).toContain(message)
  expect(project.files()).toEqual(before)
})

/** It locks Subito, and kills the command if there is a file that says so. */
const INSTALL = `const fs = require('fs')
  fs.writeFileSync('package-lock.json', JSON.stringify({ flags: process.argv.slice(3) }))
  if (fs.existsSync('../kill')) fs.rmSync('../kill'), process.kill(process.ppid, 'SIGKILL')
  fs.mkdirSync('node_modules/vite', { recursive: true })
  fs.writeFileSync('node_modules/vite/package.json', '{ "name": "subito" }')`

test.each([
  ['killed and run again', [['killed'], []]],
  ['killed', [['killed']]],
  ['run without the install, and then with it', [['--no-install'], []]],
])('a switch that was %s undoes to the old lockfile', async (_, runs) => {
  const files = { 'package.json': onVite('^7'), 'package-lock.json': '{ "old": true }' }
  const install = `if (require('fs').readFileSync('package.json', 'utf8').includes('.tgz')) { ${INSTALL} }`
  const project = projectWith(files, 'npm@11.0.0', install)
  const before = project.files()
  for (const flags of runs) {
    const isKilled = flags[0] === 'killed'
    if (isKilled) project.write('../kill', '')
    expect((await project.run(...(isKilled ? [] : flags))).code).toBe(isKilled ? null : 0)
  }
  // The last install, too, is told that the overrides are new to the lockfile.
  expect(project.json('package-lock.json').flags).toEqual(['--install-strategy=shallow'])
  expect((await project.run('--undo')).output).toContain('is back as it was')
  project.remove('node_modules')
  expect(project.files()).toEqual(before)
})

test('an undo whose install fails can be tried again', async () => {
  const project = projectWith({ 'package.json': onVite('^7') }, 'npm@11.0.0', 'process.exit(1)')
  await project.run('--no-install')
  const switched = project.files()
  expect((await project.run('--undo')).code).toBe(1)
  expect(project.files()).toEqual(switched)
})

test('pnpm 11 gets its settings, and a catalog stays', async () => {
  const settings = `packages: ['apps/*', '!apps/out']\ncatalogs:\n  tools:\n    vite: ^8.0.0\noverrides:\n  vite@<5.4.6: '>=5.4.6'\n  vite@5>esbuild: 0.25.0\n`
  const project = projectWith(
    {
      'pnpm-workspace.yaml': settings,
      'apps/new/package.json': onVite('catalog:tools'),
      'apps/old/package.json': { dependencies: { vite: '^6' }, peerDependencies: { vite: '*' } },
      'apps/legacy/package.json': { devDependencies: { vite: '8', '@vitejs/plugin-legacy': '8' } },
      'apps/out/package.json': onVite('^7'),
    },
    'pnpm@11.2.0',
  )
  await project.run('apps/old', '--no-install')
  expect(parse(project.read('pnpm-workspace.yaml'))).toEqual({
    ...parse(settings),
    overrides: { vite: TARBALL, 'vite@<5.4.6': TARBALL, 'vite@5>esbuild': '0.25.0' },
    allowBuilds: { esbuild: false },
  })
  expect(project.json('apps/new/package.json')).toEqual({
    devDependencies: { vite: 'catalog:tools', rolldown: '^1.0.0' },
    subito: { bundler: 'rolldown' },
  })
  expect(project.json('apps/old/package.json')).toEqual({
    dependencies: { vite: expect.stringMatching(/^file:\.\.\/\.\.\/vendor\//) },
    peerDependencies: { vite: '*' },
  })
  expect(project.json('apps/legacy/package.json').subito).toBeUndefined()
  expect(project.json('apps/out/package.json')).toEqual(onVite('^7'))
})

test('pnpm 10 gets the override beside those that it has, which a second table would hide', async () => {
  const manifest = onVite('^7', { resolutions: { ms: '2' } })
  const files = { 'package.json': manifest, 'pnpm-workspace.yaml': 'packages: []\n' }
  const project = projectWith(files, 'pnpm@10.30.0')
  await project.run('--no-install')
  expect(project.json()).toEqual(onVite(TARBALL, { resolutions: { ms: '2', vite: TARBALL } }))
  expect(project.read('pnpm-workspace.yaml')).toBe('packages: []\n')
})

test.each([
  [{ 'package.json': {} }, 'npm@11.0.0', 'depends on vite'],
  [{ 'package.json': '{ "a": 1, }' }, 'npm@11.0.0', 'package.json:1:11'],
  [{ 'pnpm-workspace.yaml': 'a: [' }, 'pnpm@10.0.0', 'This is not valid YAML'],
  [{ 'yarn.lock': '', 'bun.lock': '' }, 'npm@11.0.0', 'lockfiles of yarn and bun'],
  [{ 'pnpm-lock.yaml': '' }, 'pnpm@11.0.2', 'Use 11.0.3 or later'],
  [{ 'bun.lock': '' }, 'npm@11.0.0', '`bun --version` fails'],
  [{ 'yarn.lock': '__metadata:\n' }, 'yarn@1.22.0', 'Another major version of yarn'],
  [{ 'pnpm-lock.yaml': "lockfileVersion: '6.0'" }, 'pnpm@10.0.0', 'Another major version of pnpm'],
])('%j with %s is refused, and left as it is', async (files, manager, message) => {
  const project = projectWith({ 'package.json': onVite('^7'), ...files }, manager)
  const before = project.files()
  expect(await project.run()).toEqual({ code: 1, output: expect.stringContaining(message) })
  expect(project.files()).toEqual(before)
})

test('package.json selects the bundler, unless the config does', async () => {
  const project = projectWith({
    'package.json': onVite('*', { subito: { bundler: 'rolldown' } }),
    'inherits/package.json': {},
    'own/package.json': onVite('*'),
    'wrong/package.json': { subito: { bundler: 'webpack' } },
  })
  const buildOf = async (folder, build) => {
    const root = path.join(project.root, folder)
    return (await resolveConfig({ root, configFile: false, build }, 'build')).build
  }
  expect(await buildOf('', { rolldownOptions: { checks: { eval: false } } })).toMatchObject({
    bundler: 'rolldown',
    rollupOptions: { checks: { eval: false } },
  })
  expect((await buildOf('', { bundler: 'rollup' })).bundler).toBe('rollup')
  expect((await buildOf('inherits')).bundler).toBe('rolldown')
  expect((await buildOf('own')).bundler).toBe('rollup')
  await expect(buildOf('wrong')).rejects.toThrow('`subito.bundler` must be')
})

test("under pnpm, a package with only a plugin gets `vite`, and strict peers accept Subito's version", async () => {
  const project = projectWith(
    {
      'package.json': onVite('^7'),
      '.npmrc': 'strict-peer-dependencies=true',
      'pnpm-workspace.yaml': 'packages: [web, kit, plain]',
      'pnpm-lock.yaml':
        'importers:\n  plain: {}\n  kit: { dependencies: { plugin: { version: 1.0.0(vite@7.0.0) } } }',
      'web/package.json': onVite('^7'),
      'kit/package.json': { dependencies: { plugin: '1' } },
      'plain/package.json': {},
    },
    'pnpm@10.0.0',
  )
  await project.run('--no-install')
  expect(project.json('kit/package.json').devDependencies.vite).toMatch(/^file:\.\.\/vendor\//)
  expect(project.json('plain/package.json')).toEqual({})
  expect(project.json().pnpm.peerDependencyRules).toEqual({ allowedVersions: { vite: '*' } })
})
