import { describe, expect, test } from 'vitest'
import { describeApp, startApp } from '../support/app.ts'
import { BUNDLERS, filesIn } from '../support/build.ts'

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
