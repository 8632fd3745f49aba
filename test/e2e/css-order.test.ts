import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'

const page = (entry) => `<p>text</p><script type="module" src="./${entry}.js"></script>`
const sheet = (name) => `p { --winner: ${name} } .from-${name} { top: 0 }`
const imports = (...names) => names.map((name) => `import './${name}'\n`).join('')
const SHEETS = ['reset', 'button', 'theme', 'icon', 'last', 'route', 'panel', 'x', 'y', 'solo']

const files = {
  ...Object.fromEntries(SHEETS.map((name) => [`${name}.css`, sheet(name)])),
  'index.html': page('a'),
  'b.html': page('b'),
  'xy.html': page('xy'),
  'yx.html': page('yx'),
  'button.js': `${imports('button.css')}window.button = true`,
  'icon.js': `${imports('icon.css')}window.icon = true`,
  'panel.js': `${imports('panel.css', 'button.js')}window.panel = true`,
  'a.js': `${imports('reset.css', 'button.js', 'theme.css', 'icon.js', 'last.css')}
    window.openRoute = () => import('./route.js').then(() => import('./solo.css')).then(() => {})`,
  'b.js': imports('button.js', 'icon.js', 'panel.js'),
  'route.js': `${imports('route.css', 'panel.js', 'reset.css')}window.route = true`,
  'xy.js': imports('x.css', 'y.css'),
  'yx.js': imports('y.css', 'x.css'),
}
const input = ['index.html', 'b.html', 'xy.html', 'yx.html']

function orderTests(app) {
  const applied = () =>
    app.page.evaluate(() =>
      [...document.styleSheets]
        .flatMap((sheet) => [...sheet.cssRules])
        .flatMap((rule) => [...rule.cssText.matchAll(/\.from-(\w+)/g)].map(([, name]) => name))
        .join(' '),
    )

  test('sheets apply in import order, around shared modules and in a lazy route', async () => {
    await expect.poll(applied).toBe('reset button theme icon last')
    await app.page.evaluate('openRoute()')
    expect(await applied()).toBe('reset button theme icon last route panel solo')
    expect(await app.style('p', '--winner')).toBe('solo')
    await app.goto('b.html')
    await expect.poll(applied).toBe('button icon panel')
    expect(app.errors).toEqual([])
  })

  test('entries with opposite orders each keep theirs', async () => {
    await app.goto('xy.html')
    await expect.poll(applied).toBe('x y')
    await app.goto('yx.html')
    await expect.poll(applied).toBe('y x')
    const warnings = app.output().match(/.*opposite order/g) ?? []
    expect(warnings).toEqual(
      app.isDev ? [] : [expect.stringMatching(/(xy|yx)\.html imports [xy]\.css before [xy]\.css/)],
    )
  })
}

describeApp('CSS order', { files, config: { build: { rollupOptions: { input } } } }, orderTests)

const manualChunks = { vendor: ['./button.js', './icon.js', './panel.js'] }
describeApp(
  'CSS order with a vendor chunk and a relative base',
  {
    files,
    modes: ['build'],
    config: { base: './', build: { rollupOptions: { input, output: { manualChunks } } } },
  },
  orderTests,
)

describeApp(
  'CSS order on Rolldown',
  { files, modes: ['build'], config: { build: { bundler: 'rolldown', rollupOptions: { input } } } },
  orderTests,
)
