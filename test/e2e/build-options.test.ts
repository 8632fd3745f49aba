import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { runInNewContext } from 'node:vm'
import { gzipSync } from 'node:zlib'
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { buildable, BUNDLERS, named } from '../support/build.ts'
import { startNode } from '../support/process.ts'
import { CLI } from '../support/project.ts'

const playground = 'code-splitting'
const textOf = (files, pattern) => files[named(files, pattern)]
const script = (code) => ({
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js': code,
})

function placeOf(code, text) {
  const lines = code.slice(0, code.indexOf(text)).split('\n')
  return { line: lines.length, column: lines.at(-1).length }
}

describe.each(BUNDLERS)('a build by %s', (bundler) => {
  test('has the same names for the same input, and new ones along a changed path', async () => {
    const project = buildable({ bundler, playground })
    const elsewhere = buildable({ bundler, playground, folder: 'app [test] c# my%20app' })
    await project.build()
    await elsewhere.build()
    const first = project.built()
    expect(elsewhere.built()).toEqual(first)

    project.edit('src/pages/chart.css', '128', '127')
    await project.build()
    const second = project.built()
    for (const [name, text] of Object.entries(second)) {
      if (name.startsWith('assets/') && name in first) expect(text, name).toBe(first[name])
    }
    expect(named(second, /chart-.*css/)).not.toBe(named(first, /chart-.*css/))
    expect(named(second, /format-/)).toBe(named(first, /format-/))
  })

  test('reports each file with its size and gzip size, and warns of large chunks', async () => {
    const project = buildable({ bundler, playground })
    await project.build({ build: { chunkSizeWarningLimit: 1 } })
    const name = named(project.built(), /index-.*js$/)
    const code = project.built()[name]
    const [size, gzip] = [Buffer.from(code), gzipSync(code)].map(({ length }) => length / 1000)
    expect(project.output().replace(/ +/g, ' ')).toContain(
      `dist/${name} ${size.toFixed(2)} kB │ gzip: ${gzip.toFixed(2)} kB`,
    )
    expect(project.output()).toMatch(/\d+ modules transformed[^]*built in \d+ ms/)
    expect(project.output()).toContain(`Larger than 1 kB after minifying: ${name}.`)
  })

  test.each([
    [true, 'esbuild'],
    ['inline', false],
    ['hidden', 'terser'],
  ])('sourcemap: %s with minify: %s points at the original line', async (sourcemap, minify) => {
    const project = buildable({ bundler, playground })
    await project.build({ build: { sourcemap, minify } })
    const files = project.built()
    const name = named(files, /index-.*js$/)
    const comment = /\/\/# sourceMappingURL=(.*)\n?$/.exec(files[name])?.[1]
    if (sourcemap === 'hidden') expect(comment).toBeUndefined()
    if (sourcemap === true) expect(comment).toBe(`${path.basename(name)}.map`)
    expect(`${name}.map` in files).toBe(sourcemap !== 'inline')
    const map = files[`${name}.map`] ?? atob(comment.split('base64,')[1])
    const text = 'getComputedStyle'
    expect(originalPositionFor(new TraceMap(map), placeOf(files[name], text))).toMatchObject({
      source: '../../src/main.ts',
      ...placeOf(project.read('src/main.ts'), text),
    })
    expect(files[name].includes('const pages')).toBe(minify === false)
    expect(project.output()).not.toMatch(/sourcemap/i)
  })

  test('replaces process.env, also beside a define that overlaps it', async () => {
    const files = script('console.log(process.env.NODE_ENV, process.env.OTHER, typeof process)')
    const project = buildable({ bundler, files })
    const logged = async (define) => {
      const { output } = await project.build({
        define,
        build: { write: false, modulePreload: false },
      })
      const log = vi.fn()
      runInNewContext(output.find(({ type }) => type === 'chunk').code, { console: { log } })
      return log.mock.calls[0]
    }
    const mode = process.env.NODE_ENV
    expect(await logged()).toEqual([mode, undefined, 'undefined'])
    expect(await logged({ 'process.env.OTHER': '1' })).toEqual([mode, 1, 'undefined'])
    expect(await logged({ process: '2' })).toEqual([mode, undefined, 'number'])
  })

  test('lowers syntax to the target, and obeys minifier options', async () => {
    const project = buildable({
      bundler,
      files: script(
        'console.log(1); alert(window.a?.b ?? 2); for (const [k, v] of window.m) alert(k + v)',
      ),
    })
    const code = async (config) => {
      const { output } = await project.build({
        ...config,
        build: { write: false, ...config.build },
      })
      return output.find(({ type }) => type === 'chunk').code
    }
    expect(await code({})).toContain('a?.b??2')
    expect(await code({ build: { target: 'es2019' } })).not.toMatch(/\?\.|\?\?/)
    expect(await code({ build: { target: 'safari12' } })).toMatch(/\[\w,\w\]of/)
    expect(await code({ esbuild: { drop: ['console'] } })).not.toContain('console')
    const terserOptions = { compress: { drop_console: true } }
    expect(await code({ build: { minify: 'terser', terserOptions } })).not.toContain('console')
    expect(project.exists('dist')).toBe(false)
  })

  test('writes both manifests', async () => {
    const project = buildable({ bundler, playground, files: { 'theme.css': 'a { top: 0 }' } })
    const input = ['index.html', 'theme.css']
    await project.build({
      base: '/shop/',
      build: { manifest: true, ssrManifest: 'ssr.json', rollupOptions: { input } },
    })
    const files = project.built()
    const manifest = JSON.parse(files['.vite/manifest.json'])
    const [chart, chartCss, format] = [/chart-.*js/, /chart-.*css/, /format-/].map((pattern) =>
      named(files, pattern),
    )
    expect(manifest['index.html']).toMatchObject({
      file: named(files, /index-.*js/),
      isEntry: true,
      css: [named(files, /index-.*css/)],
      dynamicImports: expect.arrayContaining(['src/pages/chart.ts']),
    })
    expect(manifest['src/pages/chart.ts']).toEqual({
      file: chart,
      name: 'chart',
      src: 'src/pages/chart.ts',
      isDynamicEntry: true,
      imports: [`_${path.basename(format)}`],
      css: [chartCss],
    })
    expect(manifest['theme.css']).toMatchObject({
      file: named(files, /theme-.*css/),
      isEntry: true,
    })
    for (const { file } of Object.values(manifest)) expect(files).toHaveProperty([file])
    expect(JSON.parse(files['ssr.json'])).toMatchObject({
      'src/main.ts': [],
      'src/pages/chart.ts': [`/shop/${chart}`, `/shop/${chartCss}`],
    })
  })

  test('lets the config choose preloads and their URLs', async () => {
    const project = buildable({ bundler, playground })
    const resolveDependencies = (_, files) => files.filter((file) => !file.includes('format'))
    const renderBuiltUrl = (file, { hostType }) =>
      hostType === 'js' ? { runtime: `cdn(${JSON.stringify(file)})` } : undefined
    await project.build({
      build: { modulePreload: { resolveDependencies, polyfill: false } },
      experimental: { renderBuiltUrl },
    })
    const files = project.built()
    expect(textOf(files, /index-.*js/)).toContain(`cdn("${named(files, /chart-.*css/)}")`)
    expect(textOf(files, /index-.*js/)).not.toContain('format-')
  })

  test('takes externals, plugins and several outputs from rollupOptions', async () => {
    const files = { 'main.js': 'import { a } from "outside"; console.log(a, "OLD")' }
    const project = buildable({ bundler, files })
    const plugins = [{ name: 'renew', transform: (code) => code.replace('OLD', 'NEW') }]
    const output = ['es', 'cjs'].map((format) => ({ format, entryFileNames: `${format}.js` }))
    const rollupOptions = { input: 'main.js', external: ['outside'], plugins, output }
    expect(await project.build({ build: { rollupOptions } })).toHaveLength(2)
    expect(project.built()).toEqual({
      'es.js': expect.stringMatching(/from"outside".*NEW/),
      'cjs.js': expect.stringMatching(/require\(.outside.\).*NEW/),
    })
  })

  test('gives plugins the environment, the options hook, chunk metadata and their order', async () => {
    const project = buildable({ bundler, playground })
    const seen = { order: [] }
    const added = { name: 'added', transform: (code) => code.replace('this app', 'the shop') }
    const spy = {
      name: 'spy',
      options: (options) => ({ ...options, plugins: [...options.plugins, added] }),
      transform(_, __, { ssr }) {
        seen.context = [this.environment.name, this.environment.mode, this.meta.viteVersion, ssr]
      },
      renderChunk(_, chunk) {
        if (chunk.isEntry) (seen.rendered = chunk.viteMetadata).importedAssets.add('extra.txt')
      },
      generateBundle(_, bundle) {
        seen.generated = Object.values(bundle).find(({ isEntry }) => isEntry).viteMetadata
      },
      async closeBundle() {
        await new Promise(setImmediate)
        seen.order.push('slow')
      },
    }
    const closeBundle = { sequential: true, handler: () => void seen.order.push('sequential') }
    await project.build({ plugins: [spy, { name: 'last', closeBundle }] })
    expect(seen.context).toEqual(['client', 'build', '7.3.0', false])
    expect(seen.generated.importedAssets).toBe(seen.rendered.importedAssets)
    expect(seen.generated.importedCss.size).toBe(1)
    expect(seen.order).toEqual(['slow', 'sequential'])
    expect(textOf(project.built(), /about-/)).toContain('about the shop')
  })

  test('puts the packages that manualChunks lists in their own chunk', async () => {
    const files = script('import { kebabCase } from "lodash-es"; alert(kebabCase(document.title))')
    const project = buildable({ bundler, files })
    const output = { manualChunks: { vendor: ['lodash-es'] } }
    await project.build({ build: { minify: false, rollupOptions: { output } } })
    expect(textOf(project.built(), /vendor-/)).toContain('function createCompounder')
    expect(textOf(project.built(), /vendor-/)).not.toContain('function debounce')
    expect(textOf(project.built(), /index-/)).not.toContain('createCompounder')
  })

  test('rebuilds on a change, and keeps the last good output through an error', async () => {
    const project = buildable({ bundler, playground })
    const watcher = await project.build({ build: { watch: {} } })
    onTestFinished(() => watcher.close())
    const builds = () => project.output().match(/built in/g)?.length
    // The watcher does not say when it has begun to see a file, so the edit is saved until it has.
    const saveUntil = async (file, text, isSeen) => {
      const attempt = () => isSeen() || void project.write(file, text)
      await expect.poll(attempt, { interval: 200 }).toBeTruthy()
    }
    await expect.poll(builds).toBe(1)
    const first = project.built()

    await saveUntil('src/format.ts', 'export const = 1', () =>
      /format\.ts:1:/.test(project.output()),
    )
    expect(project.built()).toEqual(first)

    await saveUntil(
      'src/format.ts',
      'export const percent = (n) => n + " share"',
      () => builds() > 1,
    )
    await watcher.close()
    const last = project.built()
    expect(textOf(last, /format-/)).toContain('share')
    expect(Object.keys(last)).toHaveLength(Object.keys(first).length)
    expect(textOf(last, /chart-.*css/)).toBe(textOf(first, /chart-.*css/))
    expect(last['index.html']).toContain(named(last, /index-.*js/))
  })
})

test('a plugin can add a system output, keep esbuild off it and nest a build', async () => {
  const project = buildable({
    bundler: 'rollup',
    playground,
    files: { 'shim.js': 'window.shim = 1' },
  })
  const legacy = {
    name: 'older-browsers',
    enforce: 'post',
    configResolved({ build }) {
      const names = 'assets/[name]-legacy-[hash].js'
      build.rollupOptions.output = [
        { format: 'system', entryFileNames: names, chunkFileNames: names },
        {},
      ]
    },
    renderChunk(code, _, options) {
      if (options.format !== 'system') return null
      Object.assign(options, { __vite_skip_esbuild__: true, __vite_force_terser__: true })
      return `${code}\nwindow.older = window.a?.b`
    },
    async generateBundle({ format }, bundle) {
      if (format !== 'system') return
      const rollupOptions = { input: 'shim.js', output: { format: 'iife' } }
      const { output } = await project.build({ build: { write: false, rollupOptions } })
      bundle[output[0].fileName] = output[0]
    },
  }
  await project.build({ plugins: [legacy], build: { target: 'es2017', manifest: true } })
  const files = project.built()
  expect(textOf(files, /index-legacy/)).toMatch(
    /^System\.register\(\[.*window\.older=window\.a\?\.b/,
  )
  expect(textOf(files, /index-legacy/)).not.toContain('__vite__')
  expect(textOf(files, /shim-/)).toContain('window.shim=1')
  expect(Object.keys(JSON.parse(files['.vite/manifest.json']))).toEqual(
    expect.arrayContaining(['index.html', 'index-legacy.html']),
  )
})

test('named imports skip a large index, unless its package may have side effects', async () => {
  const numbers = Array.from({ length: 60 }, (_, n) => n)
  const files = {
    'main.js': `import { n7, n3 as three } from 'pure'
      import { n5 } from 'impure'
      export default [n7, three, n5]`,
  }
  for (const name of ['pure', 'impure']) {
    const folder = `node_modules/${name}`
    files[`${folder}/package.json`] = { name, type: 'module', sideEffects: name === 'impure' }
    files[`${folder}/index.js`] = numbers
      .map((n) => `export { default as n${n} } from './${n}.js'`)
      .join('\n')
    for (const n of numbers) files[`${folder}/${n}.js`] = `export default ${n}`
  }
  const project = buildable({ bundler: 'rollup', files })
  const loaded = []
  const spy = { name: 'spy', transform: (_, id) => void loaded.push(id.split('node_modules/')[1]) }
  await project.build({ plugins: [spy], ssr: { noExternal: true }, build: { ssr: 'main.js' } })
  const modulesOf = (name) => loaded.filter((id) => id?.startsWith(`${name}/`)).sort()
  expect(modulesOf('pure')).toEqual(['pure/3.js', 'pure/7.js', 'pure/index.js'])
  expect(modulesOf('impure')).toHaveLength(61)
  const built = await import(pathToFileURL(project.pathOf('dist/main.js')).href)
  expect(built.default).toEqual([7, 3, 5])
})

test('the CLI shows progress on a terminal, and stays to watch', async () => {
  const terminal = 'process.stdout.isTTY = true'
  const project = buildable({ files: { ...script('alert(1)'), 'terminal.cjs': terminal } })
  const started = startNode(['-r', './terminal.cjs', CLI, 'build', '--watch', '--outDir', 'out'], {
    cwd: project.root,
    env: { CI: '' },
  })
  onTestFinished(() => started.stop())
  await started.waitFor(/built in/)
  expect(started.output()).toMatch(/watching[^]*transforming \(1\) index\.html[^]*out\/index\.html/)
  const isRebuilt = () =>
    Object.values(project.built('out')).join().includes('alert(2)') ||
    void project.write('main.js', 'alert(2)')
  await expect.poll(isRebuilt, { interval: 200 }).toBe(true)
})

test.each([
  ['rollup', 11_000, 1],
  ['rollup', 0, 0],
  ['rolldown', 11_000, 0],
])(
  'two builds by %s that each take %i ms longer suggest Rolldown %i times',
  async (bundler, delay, count) => {
    const project = buildable({ bundler, files: script('console.log(1)') })
    const now = performance.now.bind(performance)
    let lost = 0
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + lost)
    onTestFinished(() => clock.mockRestore())
    const plugins = [{ name: 'slow', generateBundle: () => void (lost += delay) }]
    await project.build({ plugins })
    await project.build({ plugins })
    expect(project.output().split('npm install -D rolldown').length - 1).toBe(count)
  },
)
