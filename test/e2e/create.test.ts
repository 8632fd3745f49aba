import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { createProject as scaffold } from '../../src/node/scaffold/create-project.ts'
import { projectFiles } from '../../src/node/scaffold/project-files.ts'
import { FRAMEWORK_NAMES, templateNamed } from '../../src/node/scaffold/templates.ts'
import { startApp } from '../support/app.ts'
import { runNode, startNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'

function emptyFolder(files) {
  const project = createProject({ files })
  onTestFinished(project.dispose)
  return project
}

// Dev serves the TypeScript variant and the build takes the one derived from it, so all twelve run.
test.each(
  FRAMEWORK_NAMES.flatMap((name) => [
    [`${name}-ts`, 'native'],
    [name, 'build'],
  ]),
)('the %s template counts (%s)', async (name, mode) => {
  const files = Object.fromEntries(projectFiles(templateNamed(name), 'A <b> $& app', 'file:x'))
  const app = await startApp({ files, mode })
  await app.page.getByRole('button', { name: 'Count: 0' }).click()
  await app.page.getByRole('button', { name: 'Count: 1' }).waitFor()
  expect(await app.page.title()).toBe('A <b> $& app')
  expect(files).toHaveProperty([await app.text('code')])
  await expect
    .poll(() => app.page.evaluate(() => document.images[0].naturalWidth))
    .toBeGreaterThan(0)
  expect(app.errors).toEqual([])
})

test('a new project holds the Subito that made it, which can make the next', async () => {
  const project = emptyFolder()
  const created = await runNode([CLI, 'create', 'My App', '--template', 'react'], {
    cwd: project.root,
  })
  expect(created.output).toContain("cd 'My App'")
  const manifest = JSON.parse(project.read('My App/package.json'))
  expect(manifest).toMatchObject({ name: 'my-app', overrides: { vite: '$vite' } })
  expect(project.read('My App/.gitignore')).toContain('node_modules')

  const tarball = manifest.devDependencies.vite.replace('file:', '')
  execFileSync('tar', ['-xzf', `My App/${tarball}`], { cwd: project.root })
  expect(JSON.parse(project.read('package/package.json')).scripts).toBeUndefined()
  const again = await runNode(['package/bin/subito.js', 'create', 'next', '-t', 'vue-ts'], {
    cwd: project.root,
  })
  expect(again.code, again.output).toBe(0)
  const [first, second] = ['My App', 'next'].map((name) =>
    fs.readFileSync(project.pathOf(`${name}/${tarball}`)),
  )
  expect(second.equals(first)).toBe(true)
})

test.each([
  [{ 'app/index.html': 'mine' }, 'index.html'],
  [{ 'app/src': 'a file' }, 'src'],
  [{ 'app/README.md': { link: 'nowhere' } }, 'README.md'],
])('nothing is written over %j', (files, obstacle) => {
  const { pathOf } = emptyFolder(files)
  expect(() => scaffold(pathOf('app'), templateNamed('vanilla'))).toThrow(pathOf(`app/${obstacle}`))
  expect(fs.readdirSync(pathOf('app'))).toEqual([obstacle])
})

test('it asks on a terminal, and explains itself without one', async () => {
  const project = emptyFolder({ 'terminal.cjs': 'process.stdin.isTTY = true' })
  const asked = startNode(['-r', './terminal.cjs', CLI, 'create'], { cwd: project.root })
  onTestFinished(() => asked.stop())
  await asked.waitFor(/Folder/)
  asked.child.stdin.end('asked\nangular\n2\nn\n')
  expect(await asked.exited).toBe(0)
  expect(asked.output()).toContain('Type a number or a name')
  expect(fs.readdirSync(project.pathOf('asked/src'))).toEqual(['App.vue', 'main.js', 'style.css'])

  const piped = await runNode([CLI, 'create', 'piped'], { cwd: project.root })
  expect(piped).toEqual({ code: 1, output: expect.stringContaining('--template react-ts') })
  expect(() => templateNamed('raect-ts')).toThrow('Did you mean "react-ts"?')
})
