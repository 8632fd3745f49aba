import fs from 'node:fs'
import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'

const options = { playground: 'scripts', folder: 'app [test]', config: { base: '/nested/' } }

describeApp('scripts', options, (app) => {
  const shown = (name) =>
    expect.poll(async () => JSON.parse((await app.text(`#${name}`)) ?? 'null'))
  const mode = app.isDev ? 'development' : 'production'

  test('TypeScript follows the referenced tsconfig that lists the file', async () => {
    await shown('typescript').toEqual({
      jsx: 'b: injected',
      size: 'Large',
      fields: ['x'],
      keptImport: true,
    })
    await shown('standard-decorators').toEqual({
      seen: ['accessor count', 'method add', 'class Counter'],
      high: 3,
    })
    await shown('legacy-decorators').toEqual({
      seen: ['Number', 'field port', 'Function', 'answer 0'],
      fields: [],
      answer: 42,
      label: 'decorated',
    })
  })

  test('define and env replace code, and only code', async () => {
    await shown('define').toEqual(['1.2.3', true, { __VERSION__: '1.2.3' }, 'local', mode])
    await shown('env').toEqual({
      MODE: mode,
      VITE_TITLE: 'Scripts',
      build: 7,
      ssr: false,
      secret: 'undefined',
    })
    await shown('env-keys').toEqual([
      'BASE_URL',
      'BUILD',
      'DEV',
      'MODE',
      'PROD',
      'SSR',
      'VITE_TITLE',
    ])
    await shown('lookalikes').toEqual([
      'import.meta.env.MODE',
      '__VERSION__ process.env.NODE_ENV',
      "import.meta.glob('./*')",
    ])
  })

  test('JSON and WebAssembly', async () => {
    await shown('json').toEqual({
      name: 'demo',
      rank: 'first',
      keys: ['name', 'class', 'with-dash', 'default', '__proto__'],
      raw: 'string',
    })
    await shown('wasm').toEqual([3, 7, 42])
  })

  test('glob imports', async () => {
    await shown('glob-lazy').toEqual({
      './posts/first.js': 'first post',
      './posts/second.js': 'second post',
    })
    await shown('glob-eager').toEqual({
      './posts/drafts/third.js': 'third',
      './posts/first.js': 'first',
    })
    await shown('glob-query').toEqual({ './notes/todo.txt': 'write more' })
    await shown('glob-keys').toEqual({
      alias: ['/src/(blog)/notes/todo.txt'],
      rooted: ['/src/data/settings.json'],
      base: ['./third.js'],
      exhaustive: ['./posts/.hidden.js'],
      own: [],
    })
    await shown('glob-old').toEqual(['third', { './notes/todo.txt': 'write more' }])
  })

  test('dynamic imports with variables', async () => {
    const refusal = expect.stringContaining(
      'Unknown variable dynamic import: ./posts/drafts/third.js',
    )
    await shown('variable-imports').toEqual(['second', 'write more', refusal])
  })

  test('workers in every form', async () => {
    const names = 'named inline module shared shared module options classic shared'.split(' ')
    await shown('workers').toEqual([
      ...names.map((name) => `${name}: Scripts 1.2.3`),
      'inner: Scripts 1.2.3 43',
    ])
    expect(app.errors).toEqual([])
  })

  test.runIf(!app.isDev)('dist holds each worker once, and no unprefixed variable', () => {
    const files = fs.readdirSync(app.pathOf('dist/assets'))
    expect(files.filter((file) => file.startsWith('module-'))).toHaveLength(1)
    expect(files.filter((file) => file.endsWith('.wasm'))).toEqual([expect.stringMatching(/^ask-/)])
    for (const file of files)
      expect(app.read(`dist/assets/${file}`)).not.toContain('not-for-browsers')
    expect(app.output()).toContain('shared.js stays a file of its own')
    expect(app.output()).not.toContain('overwrites')
  })

  test.runIf(app.isDev)('a glob follows added and removed files, without a reload', async () => {
    await app.connected()
    const { loads } = app
    app.write('src/(blog)/posts/new/fourth.js', 'export const title = "fourth"')
    await shown('glob-eager').toHaveProperty(['./posts/new/fourth.js'], 'fourth')
    app.remove('src/(blog)/posts/second.js')
    await shown('glob-lazy').toEqual({ './posts/first.js': 'first post' })
    expect(app.loads).toBe(loads)
  })

  test.runIf(app.isDev)('an edit of a worker reaches the page', async () => {
    app.edit('src/workers/classic.js', 'classic:', 'edited:')
    await shown('workers').toContain('edited: Scripts 1.2.3')
  })

  test.runIf(app.isDev)(
    'an edit of an extended tsconfig takes effect, also after it was broken',
    async () => {
      const working = app.read('tsconfig.base.json')
      app.write('tsconfig.base.json', working.replace('"target"', 'target'))
      await expect.poll(app.overlay).toMatch(/a name in double quotes[^]*tsconfig\.base\.json/)
      app.write('tsconfig.base.json', working.replace('es2022', 'es2020'))
      await shown('typescript').toMatchObject({ fields: [] })
      expect(await app.overlay()).toBe(null)
    },
  )
})
