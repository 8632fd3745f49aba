import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { buildable, BUNDLERS, filesIn } from '../support/build.ts'
import { runNode } from '../support/process.ts'
import { CLI } from '../support/project.ts'

const files = {
  'index.html': '<script type="module" src="/src/main.ts"></script>',
  'src/main.ts': 'import { greeting } from "./greeting.ts"\nconsole.log(greeting)',
  'src/greeting.ts': 'export const greeting = "hello"',
  'public/a&b c.txt': 'public',
}
const failing = (hook, when = () => true) => ({
  name: 'failing',
  [hook](options) {
    if (when(options)) throw new Error(`no ${hook}`)
  },
})
const sourcesOf = (project) =>
  Object.entries(project.built('.')).filter(([name]) => !name.startsWith('node_modules/'))

describe.each(BUNDLERS)('a failed build by %s', (bundler) => {
  test('leaves the previous dist whole, however late it fails', async () => {
    const project = buildable({ bundler, files })
    await project.build()
    project.write('dist/notes/old.txt', 'old')
    const previous = project.built()
    project.edit('src/greeting.ts', 'hello', 'changed')
    project.write('public/a&b c.txt', 'changed')
    project.write('public/new/file.txt', 'new')

    for (const hook of [
      'transform',
      'renderChunk',
      'generateBundle',
      'writeBundle',
      'closeBundle',
    ]) {
      for (const emptyOutDir of [true, false]) {
        const building = project.build({ plugins: [failing(hook)], build: { emptyOutDir } })
        await expect(building).rejects.toThrow(`no ${hook}`)
        expect(project.built(), hook).toEqual(previous)
      }
    }
    const output = [{ format: 'es' }, { format: 'iife' }]
    const plugins = [failing('generateBundle', ({ format }) => format === 'iife')]
    await expect(project.build({ plugins, build: { rollupOptions: { output } } })).rejects.toThrow(
      'no generateBundle',
    )
    expect(project.built()).toEqual(previous)
  })

  test('names the place in the source, and the likely fix', async () => {
    const project = buildable({ bundler, files })
    const types = 'interface A {\n  a: 1\n}\n\n'
    const failureOf = (code) => {
      project.write('src/main.ts', types + code)
      return project.build().catch((error) => error)
    }
    const loc = { file: project.pathOf('src/main.ts'), line: 5 }
    expect(await failureOf('import "./greting.ts"')).toMatchObject({
      message: expect.stringMatching(/main\.ts.*Did you mean "\.\/greeting\.ts"/),
      loc,
    })
    expect(await failureOf('import "no-such-package"')).toMatchObject({
      message: expect.stringContaining('npm install no-such-package'),
      loc,
    })
    expect(await failureOf('import { absent } from "./greeting.ts"; alert(absent)')).toMatchObject({
      message: expect.stringContaining('"absent" is not exported'),
      frame: expect.stringContaining('5 | import { absent }'),
      loc,
    })
    expect(await failureOf('const = 1')).toMatchObject({ loc })
    expect(project.built()).toEqual({})
    project.remove('index.html')
    await expect(project.build()).rejects.toThrow(/index\.html.*rollupOptions\.input/s)
  })

  test('exits non-zero with the file, the line and the plugin', async () => {
    const project = buildable({ bundler, files })
    await project.build()
    const previous = project.built()
    project.edit('src/main.ts', 'import', 'interface A {\n  a: 1\n}\nimport')
    const run = (hooks) => {
      project.write(
        'vite.config.js',
        `export default { build: { bundler: '${bundler}' }, plugins: [{ name: 'strict', ${hooks} }] }`,
      )
      return runNode([CLI, 'build'], { cwd: project.root })
    }
    const { code, output } = await run(`transform(code) {
      if (code.includes('console')) this.error('No logging', code.indexOf('console'))
    }`)
    expect(code).toBe(1)
    expect(output).toMatch(/No logging\s+Plugin: strict\s+File: .*src\/main\.ts:5:1/)
    expect((await run('writeBundle: () => process.exit(3)')).code).toBe(3)
    expect(project.built()).toEqual(previous)
  })
})

describe('the outDir', () => {
  test('is emptied but for .git, and plugins find and keep their files there', async () => {
    const project = buildable({
      files: { ...files, 'dist/old/a.js': '', 'dist/.git/HEAD': 'main' },
    })
    const seen = []
    const look = () => void seen.push(Object.keys(project.built()))
    const generateBundle = () => project.write('dist/stats.html', 'stats')
    await project.build({
      plugins: [{ name: 'reader', generateBundle, writeBundle: look, closeBundle: look }],
    })
    const expected = [
      '.git/HEAD',
      'a&b c.txt',
      expect.stringMatching(/^assets\/index-/),
      'index.html',
      'stats.html',
    ]
    expect(seen).toEqual([expected, expected])
    expect(project.exists('dist/old')).toBe(false)
    expect(Object.keys(project.built('.')).join()).not.toContain('replaced-output')
  })

  test('outside the root is emptied only on request, also behind a link', async () => {
    const project = buildable({
      files: { ...files, '../out/old.txt': '', dist: { link: '../out' } },
    })
    for (const outDir of ['../out', 'dist']) {
      await project.build({ build: { outDir } })
      expect(project.exists('../out/old.txt')).toBe(true)
    }
    expect(project.output()).toContain('outside the root')
    await project.build({ build: { outDir: '../out', emptyOutDir: true } })
    expect(project.exists('../out/old.txt')).toBe(false)
  })

  test.each(['.', '..', 'public', 'src', 'self'])(
    '%s never costs a source file',
    async (outDir) => {
      const pages = { '../index.html': 'above', 'public/index.html': 'public', self: { link: '.' } }
      const project = buildable({ files: { ...files, ...pages } })
      const output = { entryFileNames: 'main.ts' }
      const building = () =>
        project.build({ build: { outDir, emptyOutDir: true, rollupOptions: { output } } })
      const names = [...Object.keys(files), '../index.html', 'public/index.html']
      const before = names.map(project.read)
      await expect(building()).rejects.toThrow('would overwrite')
      expect(names.map(project.read)).toEqual(before)
      expect(project.output()).toContain('holds source files')
    },
  )

  test('that holds sources takes new files, and again those that it wrote', async () => {
    const project = buildable({ files })
    const before = sourcesOf(project)
    const config = { build: { outDir: 'public', emptyOutDir: true } }
    await project.build(config)
    project.edit('index.html', '<script', '<p>second</p><script')
    await project.build(config)
    expect(project.read('public/index.html')).toContain('second')
    project.edit('index.html', '<p>second</p>', '')
    expect(sourcesOf(project)).toEqual(expect.arrayContaining(before))

    project.write('public/index.html', 'now my own')
    await expect(project.build(config)).rejects.toThrow('would overwrite public/index.html')
  })

  test('gets the public folder with links followed, and never a copy of itself', async () => {
    const links = {
      'shared/logo.txt': 'logo',
      'public/linked': { link: '../shared' },
      'public/dangling': { link: '../gone' },
    }
    const project = buildable({ files: { ...files, ...links } })
    const config = { build: { outDir: 'public/build' } }
    await project.build(config)
    await project.build(config)
    project.remove('public/dangling')
    expect(Object.keys(filesIn(project.pathOf('public/build')))).toEqual([
      'a&b c.txt',
      expect.stringMatching(/^assets\//),
      'index.html',
      'linked/logo.txt',
    ])
    expect(fs.lstatSync(project.pathOf('public/build/linked')).isDirectory()).toBe(true)
    expect(project.output()).toMatch(/public\/dangling is a link to nothing/)

    await project.build({ build: { copyPublicDir: false } })
    expect(project.exists('dist/a&b c.txt')).toBe(false)
  })
})
