import { describe, expect, test } from 'vitest'
import { describeApp, startApp } from '../support/app.ts'
import { buildable, BUNDLERS, filesIn } from '../support/build.ts'

const playground = 'code-splitting'
const open = (app, name) => app.page.click(`[data-page=${name}]`)
const colorAtRender = (app) => app.page.getAttribute('main', 'data-color')
const links = (app, rel) =>
  app.page.$$eval(`link[rel=${rel}]`, (found) => found.map((link) => new URL(link.href).pathname))

describeApp('lazy pages', { playground }, (app) => {
  test('render with their styles already in place', async () => {
    await open(app, 'chart')
    await expect.poll(() => app.text('main')).toBe('chart: 25 per cent')
    expect(await colorAtRender(app)).toBe('rgb(0, 128, 0)')
    await open(app, 'about')
    await expect.poll(() => app.text('main')).toBe('about this app')
    expect(app.errors).toEqual([])
  })
})

describe.each(BUNDLERS)('preloading under %s', (bundler) => {
  test('fetches shared chunks once, reports failures and asks again', async () => {
    const config = { base: '/shop/', build: { bundler } }
    const app = await startApp({ playground, mode: 'build', config })
    const built = filesIn(app.pathOf('dist'))
    expect(built['robots.txt']).toBe('User-agent: *\n')
    expect(Object.values(built).join()).not.toMatch(/nobody imports|keepPreload/)

    await app.page.route('**/chart-*.css', (route) => route.abort(), { times: 1 })
    await open(app, 'chart')
    await expect.poll(() => app.text('#notice')).toMatch(/Unable to preload CSS for .*chart-/)
    await expect.poll(() => app.errors.length).toBe(1)
    expect(await app.text('main')).toBe('')

    await open(app, 'chart')
    await expect.poll(() => colorAtRender(app)).toBe('rgb(0, 128, 0)')
    await open(app, 'table')
    await expect.poll(() => colorAtRender(app)).toBe('rgb(0, 0, 255)')
    expect((await links(app, 'modulepreload')).map((url) => url.replace(/-.*/, '')).sort()).toEqual(
      ['/shop/assets/chart', '/shop/assets/format', '/shop/assets/table'],
    )

    await app.page.reload()
    await app.page.evaluate(() =>
      addEventListener('vite:preloadError', (event) => event.preventDefault()),
    )
    await app.page.route('**/table-*.js', (route) => route.abort())
    await open(app, 'table')
    await expect.poll(() => app.text('#notice')).toMatch(/dynamically imported module/)
    await open(app, 'about')
    await expect.poll(() => app.text('main')).toBe('about this app')
    expect(app.errors).toHaveLength(1)
  })
})

test('a relative base works from any folder, and modulePreload: false keeps the CSS', async () => {
  const config = { base: './', build: { modulePreload: false, outDir: 'dist/moved/here' } }
  const files = {
    'vite.config.js': `export default ({ isPreview }) => ({ plugins: [{
      name: 'serve-from-above',
      config: (config) => void (isPreview && (config.build.outDir = 'dist')),
    }] })`,
  }
  const app = await startApp({ playground, files, mode: 'build', config, path: 'moved/here/' })
  await open(app, 'chart')
  await expect.poll(() => colorAtRender(app)).toBe('rgb(0, 128, 0)')
  expect(await links(app, 'stylesheet')).toContainEqual(
    expect.stringMatching(/^\/moved\/here\/assets\/chart-/),
  )
  expect(await links(app, 'modulepreload')).toEqual([])
})

test.each(BUNDLERS)('one hashed name never has two contents (%s)', async (bundler) => {
  const project = buildable({
    bundler,
    files: {
      'index.html': '<script type="module" src="/main.js"></script>',
      'main.js': "window.routes = [() => import('./a.js'), () => import('./b.js')]",
      'a.js': "import './a.css'\nimport './shared.js'\nimport('./b.js')",
      'b.js': "import './shared.js'\nimport './b.css'",
      'shared.js': 'console.log("shared")',
      'a.css': 'p { order: 1 }',
      'b.css': 'p { order: 2 }',
    },
  })
  const from = (host, ending = '') => ({
    experimental: { renderBuiltUrl: (file) => (file.endsWith(ending) ? host + file : undefined) },
  })
  const contents = new Map()
  async function add(config) {
    await project.build(config)
    for (const [name, text] of Object.entries(project.built('dist/assets'))) {
      expect(text, `${name} with ${JSON.stringify(config)}`).toBe(contents.get(name) ?? text)
      contents.set(name, text)
    }
  }
  await add({})
  const count = contents.size
  await add({})
  expect(contents.size).toBe(count)
  for (const config of [
    { base: '/v2/' },
    { base: './' },
    from('/one/'),
    from('/two/'),
    from('/two/', '.css'),
    { build: { modulePreload: false } },
    { build: { modulePreload: { polyfill: false } } },
    { build: { modulePreload: { resolveDependencies: (_, files) => files.slice(1) } } },
    { build: { cssCodeSplit: false } },
    { build: { cssMinify: false } },
    { build: { rollupOptions: { output: { assetFileNames: 'assets/[hash][extname]' } } } },
  ])
    await add(config)
  project.write('b.css', 'p { order: 3 }')
  await add({})
})
