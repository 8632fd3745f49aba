import fs from 'node:fs'
import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { createServer } from '../../dist/node/index.js'
import { startApp } from '../support/app.ts'
import { buildable } from '../support/build.ts'
import { backgroundWidth, imageWidths, svg } from '../support/images.ts'

const large = (width) => svg(width) + ' '.repeat(5000)
const SITE = {
  'index.html': `<link rel=stylesheet media=all href=./sheet.css><style>h2 { background: url(./c.svg) }</style>
    <h1>1</h1><h2>2</h2><h3>3</h3><img id=page src=/a.svg><img id=public src=/p.svg>
    <script type=module src=/main.js></script>`,
  'main.js': `import b from './b.svg'
    import p from '/p.svg'
    import css from './inline.css?inline'
    for (const [id, src] of [['script', b], ['script-public', p]])
      document.body.append(Object.assign(new Image(), { id, src }))
    document.body.append(Object.assign(document.createElement('style'), { textContent: css }))`,
  'sheet.css': 'h1 { background: url(./b.svg) }',
  'inline.css': 'h3 { background: url(./a.svg) }',
  'a.svg': large(1),
  'b.svg': large(2),
  'c.svg': large(3),
  'public/p.svg': svg(4),
}

const namesIn = (site, pattern) => Object.keys(site.built()).filter((name) => pattern.test(name))

test('a build with a relative base runs from any folder', async () => {
  const app = await startApp({
    mode: 'build',
    path: null,
    files: { ...SITE, 'deep/page.html': SITE['index.html'].replaceAll('./', '../') },
    config: { base: './', build: { rollupOptions: { input: 'deep/page.html' } } },
  })
  fs.renameSync(app.pathOf('dist'), app.pathOf('moved'))
  fs.mkdirSync(app.pathOf('dist'))
  fs.renameSync(app.pathOf('moved'), app.pathOf('dist/moved'))
  await app.goto('moved/deep/page.html')
  expect(await imageWidths(app.page)).toEqual({ page: 1, public: 4, script: 2, 'script-public': 4 })
  const backgrounds = ['h1', 'h2', 'h3'].map((selector) => backgroundWidth(app.page, selector))
  expect(await Promise.all(backgrounds)).toEqual([2, 3, 1])
})

test('a full URL as the base starts every URL', async () => {
  const site = buildable({ files: SITE })
  await site.build({ base: 'https://cdn.example/v1/' })
  const urls = namesIn(site, /\.(?:html|js|css)$/).flatMap((name) =>
    site.read(`dist/${name}`).match(/[\w:./-]+\.(?:svg|js|css)\b/g),
  )
  expect(urls).toHaveLength(9)
  expect(urls.filter((url) => !url.startsWith('https://cdn.example/v1/'))).toEqual([])
})

test('renderBuiltUrl chooses a string, a relative URL or code', async () => {
  const site = buildable({ files: SITE })
  const renderBuiltUrl = (name, { type, hostType }) => {
    if (hostType === 'js') return { runtime: `window.cdn(${JSON.stringify(name)})` }
    return type === 'public' ? `https://static.example/a b/${name}?v=%20` : { relative: true }
  }
  await site.build({ experimental: { renderBuiltUrl } })
  expect(site.read('dist/index.html')).toContain('src="https://static.example/a%20b/p.svg?v=%20"')
  expect(site.read('dist/index.html')).toMatch(/src="\.\/assets\/a-[\w-]+\.svg"/)
  expect(site.read(`dist/${namesIn(site, /\.css$/)}`)).toMatch(/url\("?\.\/b-[\w-]+\.svg"?\)/)
  expect(site.read(`dist/${namesIn(site, /\.js$/)}`)).toMatch(/window\.cdn\(["`]p\.svg["`]\)/)
  await expect(
    site.build({ experimental: { renderBuiltUrl: () => ({ runtime: 'x' }) } }),
  ).rejects.toThrow('where no code runs')
})

test('a library inlines its assets, and finds the others from its own file', async () => {
  // Rolldown has no SystemJS format.
  const library = buildable({
    bundler: 'rollup',
    files: {
      ...SITE,
      'lib.js': `export { default as inlined } from './a.svg'; export { default as file } from './b.svg?no-inline'`,
    },
  })
  const fileName = (format) => `${format}.${format === 'es' ? 'js' : 'cjs'}`
  const lib = { entry: 'lib.js', name: 'L', fileName, formats: ['es', 'cjs', 'umd', 'system'] }
  await library.build({ base: './', build: { lib } })
  const require = createRequire(import.meta.url)
  const expected = {
    inlined: expect.stringMatching(/^data:image\/svg/),
    file: pathToFileURL(library.pathOf('dist/b.svg')).href,
  }
  for (const name of ['es.js', 'cjs.cjs', 'umd.cjs'])
    expect({ ...require(library.pathOf(`dist/${name}`)) }).toEqual(expected)

  const exported = {}
  const meta = { url: pathToFileURL(library.pathOf('dist/system.cjs')).href }
  const register = (...args) =>
    args
      .at(-1)((name, value) => (exported[name] = value), { meta })
      .execute()
  new Function('System', library.read('dist/system.cjs'))({ register })
  expect(exported).toEqual(expected)
})

test('a function decides on inlining, an asset can be an entry, and a server build emits none', async () => {
  const site = buildable({
    files: {
      ...SITE,
      'tiny.svg': svg(5),
      'server.js': `export { default } from './a.svg'`,
    },
  })
  const assetsInlineLimit = (file) => (file.endsWith('a.svg') ? true : undefined)
  await site.build({
    build: { assetsInlineLimit, rollupOptions: { input: ['index.html', 'tiny.svg'] } },
  })
  const emitted = namesIn(site, /^assets.*(?:\.svg|tiny.*)$/).map((name) =>
    name.slice(7).replace(/-.{8}/, ''),
  )
  expect(emitted.sort()).toEqual(['b.svg', 'c.svg', 'tiny.svg'])
  await site.build({ base: './', build: { ssr: 'server.js' } })
  expect(namesIn(site, /^assets.*\.svg$/)).toEqual([])
  expect(site.read('dist/server.js')).toMatch(/"\/assets\/a-[\w-]+\.svg"/)
})

test('the hook runs for each output, with the chunk of that output', async () => {
  const site = buildable({ files: SITE, bundler: 'rollup' })
  const seen = []
  const plugin = {
    name: 'see',
    transformIndexHtml: (_, { chunk }) => void seen.push([chunk.fileName, chunk.facadeModuleId]),
  }
  const output = [
    { format: 'system', entryFileNames: 'old.js' },
    { format: 'es', entryFileNames: 'new.js' },
  ]
  await site.build({ plugins: [plugin], build: { rollupOptions: { output } } })
  expect(seen).toEqual(['old.js', 'new.js'].map((name) => [name, site.pathOf('index.html')]))
  expect(site.read('dist/index.html')).toContain('<script type="module" crossorigin src="/new.js">')
})

test('watch mode follows a page, its inline code and its assets', async () => {
  const site = buildable({
    files: {
      ...SITE,
      'index.html': `${SITE['index.html']}<script type=module>alert('first')</script>`,
    },
  })
  const watcher = await site.build({ build: { watch: {} } })
  onTestFinished(() => watcher.close())
  const linked = (pattern) => site.read(`dist${pattern.exec(site.read('dist/index.html'))[1]}`)
  const [script, background] = [/ src="([^"]+\.js)"/, /url\("?([^")]+)/]
  await expect.poll(() => linked(script)).toContain('first')
  site.edit('index.html', 'first', 'second')
  await expect.poll(() => linked(script)).toContain('second')
  site.write('c.svg', large(30))
  await expect.poll(() => linked(background)).toBe(large(30))
  site.write('a.svg', large(10))
  await expect.poll(() => linked(/id=page src="([^"]+)/)).toBe(large(10))
  expect(linked(background)).toBe(large(30))
})

test('a build names what a page refers to in vain', async () => {
  const site = buildable({
    files: {
      'index.html': '<script src=./old.js></script><img src=./gone.png><img src=/api/avatar>',
      '../other.html': '',
    },
  })
  await site.build()
  expect(site.read('dist/index.html')).toBe(site.read('index.html'))
  expect(site.output()).toContain('Add type="module"')
  expect(site.output()).toContain('"./gone.png" names no file')
  expect(site.output()).not.toContain('avatar')
  await expect(
    site.build({ build: { rollupOptions: { input: '../other.html' } } }),
  ).rejects.toThrow('outside the root')
  site.write('index.html', '<p>\r\n<script type=module src=/gone.js></script>')
  await expect(site.build()).rejects.toMatchObject({ loc: { line: 2, column: 24 } })
})

test('dev puts server.origin before asset URLs, and transforms pages that are no files', async () => {
  const site = buildable({ files: SITE })
  const failing = {
    name: 'failing',
    transformIndexHtml: (html) => (html.endsWith('fail') ? Promise.reject('no') : undefined),
  }
  const server = await createServer({
    root: site.root,
    base: '/b/',
    plugins: [failing],
    server: { origin: 'https://host.example', middlewareMode: true, ws: false },
  })
  onTestFinished(() => server.close())
  expect((await server.transformRequest('/a.svg')).code).toContain('"https://host.example/b/a.svg"')

  const render = async (code) => {
    const html = await server.transformIndexHtml(
      '/items/1?x',
      `<style>p { background: url(../a.svg) }</style><script type=module>${code}</script>`,
    )
    expect(html).toContain('/b/a.svg')
    expect(html).toContain('src="/b/@vite/client"')
    return /src="\/b([^"]*html-proxy[^"]*)"/.exec(html)[1].replaceAll('&amp;', '&')
  }
  const urls = await Promise.all([render(`import '../main.js'`), render('other()')])
  expect((await server.transformRequest(urls[0])).code).toContain('/b/main.js')
  expect((await server.transformRequest(urls[1])).code).toContain('other()')
  await expect(server.transformIndexHtml('/', 'fail')).rejects.toMatchObject({
    message: 'no',
    plugin: 'failing',
  })
})
