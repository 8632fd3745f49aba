import { expect, onTestFinished, test } from 'vitest'
import { filesIn } from '../support/build.ts'
import { runNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'

async function build(css, sheet = "@use './parts/colors';\np { color: colors.$main }") {
  const project = createProject({
    files: {
      'index.html': '<link rel="stylesheet" href="/a.scss">',
      'a.scss': sheet,
      'parts/_colors.scss': '$main: #010203;\n@warn "from the partial";',
      'vite.config.js': `import { createRequire } from 'node:module'
        const isLoaded = () => Object.keys(createRequire(import.meta.url).cache).some((file) => /sass\\.dart/.test(file))
        export default { css: ${css}, plugins: [{ name: 'tells', buildEnd: () => console.log('loaded here:', isLoaded()) }] }`,
    },
  })
  onTestFinished(project.dispose)
  const { output } = await runNode([CLI, 'build'], { cwd: project.root })
  return { output, built: Object.values(filesIn(project.pathOf('dist'))).join() }
}

test.each([
  ['plain options', '{ preprocessorOptions: { scss: { quietDeps: true } } }', false],
  ['no workers', '{ preprocessorMaxWorkers: 0 }', true],
  ['a function', '{ preprocessorOptions: { scss: { functions: { "f()": () => {} } } } }', true],
  [
    'an importer',
    '{ preprocessorOptions: { scss: { importers: [{ findFileUrl: () => null }] } } }',
    true,
  ],
])('with %s, Sass compiles and warns in the right thread', async (_, css, isHere) => {
  const { output, built } = await build(css)
  expect(built).toContain('p{color:#010203}')
  expect(output).toContain(`loaded here: ${isHere}`)
  expect(output.match(/from the partial/g)).toHaveLength(1)
})

test.each([
  ['a fault', 'p {\n  color: $absent;\n}', /Undefined variable[^]*a\.scss:2:10/],
  ['a missing partial', "\n@use './absent';", /find stylesheet[^]*a\.scss:2:1/],
])('the thread reports %s as Sass does in place', async (_, sheet, message) => {
  const errorOf = async (css) =>
    /\[sass\][^]*?a\.scss:\d+:\d+/
      .exec((await build(css, sheet)).output)?.[0]
      .replace(/test-\w+/, '')
  const threaded = await errorOf('{}')
  expect(threaded).toMatch(message)
  expect(threaded).toBe(await errorOf('{ preprocessorMaxWorkers: 0 }'))
})
