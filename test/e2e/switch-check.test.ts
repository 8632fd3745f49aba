// The earlier Vite here is this checkout under that name, and the package manager is a script that renames it.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { filesIn } from '../support/build.ts'
import { packageFiles } from '../support/packages.ts'
import { runNode } from '../support/process.ts'
import { CLI, createProject, REPOSITORY } from '../support/project.ts'

const API = JSON.stringify(pathToFileURL(path.join(REPOSITORY, 'dist/node/index.js')))
const MANAGER = `#!${process.execPath}
const fs = require('node:fs')
const file = 'node_modules/vite/package.json'
if (process.argv[2] === '--version') console.log('11.0.0')
else fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('"vite"', '"subito"'))`
const SCRIPTS = { build: 'tsc && WORD=set vite build site --mode staging && node deploy.js' }

function projectWith(files, manifest = {}) {
  const project = createProject({
    files: {
      'package.json': {
        type: 'module',
        scripts: SCRIPTS,
        devDependencies: { vite: '^7' },
        ...manifest,
      },
      ...packageFiles(
        'vite',
        { 'index.js': `export * from ${API}` },
        { version: '7.3.0', type: 'module', main: 'index.js' },
      ),
      'site/index.html': '<script type="module" src="/main.js"></script>',
      'site/main.js': 'import("./lazy.js")',
      'site/lazy.js': 'console.log(1)',
      'site/dist/kept.txt': 'kept',
      '../bin/package.json': {},
      '../bin/npm': MANAGER,
      ...files,
    },
  })
  onTestFinished(project.dispose)
  fs.chmodSync(project.pathOf('../bin/npm'), 0o755)
  const env = { PATH: [project.pathOf('../bin'), process.env.PATH].join(path.delimiter) }
  return { ...project, run: (...args) => runNode([CLI, ...args], { cwd: project.root, env }) }
}

test('it shows both builds and dev, and neither writes output nor deploys', async () => {
  const project = projectWith({
    'site/vite.config.js': `import fs from 'node:fs'
      const deploy = () => fs.writeFileSync('deployed.txt', '')
      export default ({ command, mode }) => ({
        build: { polyfillDynamicImport: true },
        plugins: [{ name: 'deploy', apply: 'build', writeBundle: deploy, closeBundle: deploy,
          buildStart: () => fs.appendFileSync('seen.txt', [command, mode, process.env.WORD] + ' ') }],
      })`,
  })
  const { code, output } = await project.run('switch')
  expect(code, output).toBe(0)
  expect(output).toMatch(
    /Vite 7\.3\.0 +Subito\n +Build +passes +passes\n +pages +1 +1\n +files +3 +3\n/,
  )
  // The client, and the project's two.
  expect(output).toMatch(/Dev +passes\n +modules +3\n/)
  expect(output).toContain('`build.polyfillDynamicImport` is unsupported')
  expect(project.read('seen.txt')).toBe('build,staging,set build,staging,set ')
  expect(project.exists('deployed.txt')).toBe(false)
  expect(filesIn(project.pathOf('site/dist'))).toEqual({ 'kept.txt': 'kept' })
})

test('a failure has its cause, an exit code and the way back, and `doctor` sees the fix', async () => {
  const project = projectWith({
    'site/vite.config.js': `import fs from 'node:fs'
      const isSwitched = fs.readFileSync('node_modules/vite/package.json', 'utf8').includes('subito')
      export default { plugins: [{ name: 'picky', transform(code, id) {
        if (isSwitched && id.endsWith('lazy.js')) this.error('Only on Vite', 0)
      } }] }`,
  })
  expect((await project.run('doctor')).output).toContain('Run `subito switch`')
  const { code, output } = await project.run('switch')
  expect(code).toBe(1)
  expect(output).toMatch(/Build +passes +fails/)
  for (const part of ['The build', 'Dev'])
    expect(output).toMatch(
      new RegExp(`${part} fails:\\s+Only on Vite\\s+Plugin: picky\\s+File: \\S+lazy\\.js:1`),
    )
  expect(output).toContain('subito switch --undo')
  expect((await project.run('doctor')).code).toBe(1)
  expect((await project.run('switch', '--no-check')).code).toBe(0)
  project.remove('site/vite.config.js')
  expect(await project.run('doctor')).toMatchObject({
    code: 0,
    output: expect.stringMatching(/Build +passes\n/),
  })
})

test('it says that a framework was not checked', async () => {
  const project = projectWith({}, { dependencies: { '@sveltejs/kit': '2' } })
  const { code, output } = await project.run('switch')
  expect(code, output).toBe(0)
  expect(output).toContain('not built or served, because @sveltejs/kit does that')
})

test('a tool that only Vite kept is named, and one that is too old stops the switch', async () => {
  const project = projectWith({
    ...packageFiles('less', {}, { version: '4.2.0' }),
    ...packageFiles('terser', {}, { version: '4.0.0' }),
    ...packageFiles('sass', {}, { version: '1.42.1' }),
  })
  const before = filesIn(project.root)
  expect(await project.run('switch')).toMatchObject({
    code: 1,
    output: expect.stringContaining('sass@1.45.0 is the smallest step'),
  })
  expect(filesIn(project.root)).toEqual(before)
  project.remove('node_modules/sass')
  await project.run('switch', '--no-check')
  expect(JSON.parse(project.read('package.json')).devDependencies).toEqual({
    vite: expect.any(String),
    less: '4.2.0',
  })
})

test('a commit takes an ignored tarball, and a Dockerfile that lacks it is named', async () => {
  const project = projectWith({
    '.gitignore': 'node_modules\n/vendor\n',
    Dockerfile: 'FROM node\nCOPY package*.json ./\nRUN npm ci\nCOPY . .\n',
    'Dockerfile.whole': 'FROM node\nCOPY package.json ./\nCOPY . .\nRUN npm ci\n',
  })
  const git = (...args) => execFileSync('git', args, { cwd: project.root, encoding: 'utf8' })
  git('init', '--quiet')
  const { output } = await project.run('switch', '--no-check')
  expect(output.match(/Dockerfile\S*/g)).toEqual(['Dockerfile'])
  expect(git('add', '--all', '--dry-run')).toMatch(/vendor\/subito-.*\.tgz/)
  await project.run('switch', '--undo')
  expect(git('ls-files')).toBe('')
})
