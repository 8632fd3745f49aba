import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { svg } from '../support/images.ts'
import { packageFiles } from '../support/packages.ts'

/** Each part means something in a glob, a URL, a pattern or a replacement string. */
const ODD_FOLDER = "app [test] (1) {a,b} c# my%20app 100% 图é $& it's+"

const frameworks = [
  { name: 'react', counter: 'src/Counter.tsx', sheet: 'src/style.css' },
  { name: 'vue', counter: 'src/Counter.vue', sheet: 'src/App.vue' },
]

for (const { name, counter, sheet } of frameworks) {
  // The root is a link to the odd folder, and the package is installed inside that.
  const files = {
    '../link': { link: ODD_FOLDER },
    'node_modules/local/package.json': '\uFEFF{ "name": "local", "version": "1.0.0" }',
    'node_modules/local/index.js': 'require("./index.css"); exports.one = 1',
    'node_modules/local/index.css': 'h1 { order: 7 }',
    'src/step.ts': "export { one as step } from 'local'",
  }
  const options = { playground: name, folder: ODD_FOLDER, files, config: { root: '../link' } }

  describeApp(`${name} in an oddly named folder behind a link`, options, (app) => {
    test('renders, with styles, a local package and a lazy route', async () => {
      await expect.poll(() => app.style('h1', 'color')).toBe('rgb(200, 60, 20)')
      expect(await app.style('h1', 'order')).toBe('7')
      await app.page.click('#count')
      await expect.poll(() => app.text('#count')).toBe('Clicks: 1')
      await app.page.click('#open')
      await expect.poll(() => app.text('#about')).toBe('This part was loaded on demand.')
      expect(app.errors).toEqual([])
    })

    test.runIf(app.isDev)('keeps its state across edits and an error', async () => {
      await app.connected()
      app.edit(counter, 'Clicks', 'Taps')
      await expect.poll(() => app.text('#count')).toBe('Taps: 1')
      app.edit(sheet, 'rgb(200, 60, 20)', 'rgb(1, 2, 3)')
      await expect.poll(() => app.style('h1', 'color')).toBe('rgb(1, 2, 3)')
      app.edit(counter, '</button>', '</butto>')
      await expect.poll(app.overlay).toContain(app.pathOf(counter))
      app.edit(counter, '</butto>', '!</button>')
      await expect.poll(() => app.text('#count')).toBe('Taps: 1!')
      expect(app.loads).toBe(1)
    })
  })
}

const utf16 = (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le')
const latin1 = (text) => Buffer.from(text, 'latin1')

const files = {
  '.env': utf16('VITE_WIDE=é\nVITE_PASS=pa\\$s$\n'),
  '.env.local': latin1('PASSWORD=hidden\nVITE_LEGACY=é'),
  'package.json': '\uFEFF{ "type": "module",\r\n"imports": { "#own": "./Form.style.ts" } }',
  'tsconfig.json': utf16('{ "compilerOptions": { "jsx": "react", "jsxFactory": "h", }, }'),
  'index.html': latin1(
    '<!doctype html><link rel=icon href=data:,>\n<!-- é --><p></p><img src=IMG_1.SVG><SCRIPT TYPE=MODULE SRC=UPPER.JS></SCRIPT><SCRIPT TYPE=MODULE SRC=main.js></SCRIPT>',
  ),
  'main.js': `\uFEFFimport wide from './wide.tsx'
    import data from './wide.json'
    import upper from './DATA.JSON'
    import image from './IMG_1.SVG?no-inline'
    import dottedFolder from './v1.2'
    import own from '#own'
    import hashbang from './hashbang.js'
    import lines from './old-mac.js'
    import names from './a&b c#1 100% $&.js'
    import marked from 'marked-package'
    import mixed, { named } from 'mixed'
    import './legacy.js'
    import './legacy.json'
    import './legacy.txt?raw'
    import './legacy.css'
    import './replacement.js'
    import './UPPER.CSS'
    import './late.css'
    // import.meta.hot.accept('./gone.js')
    const language = document.body.lang || 'de'
    const load = (name) => import('./locales/' + name + '.js').then((module) => module.default, () => 'missing')
    Promise.all([load(language), load('xx'), fetch(image).then((response) => response.headers.get('content-type'))]).then((loaded) => {
      window.results = {
        encodings: [import.meta.env.VITE_WIDE, wide, data.text, marked],
        dollars: import.meta.env.VITE_PASS,
        names: [upper.text, window.upper, dottedFolder, own, names],
        lines: [hashbang, lines],
        text: ['import.meta.env.MODE', "import('./locales/' + name + '.js')", 'new URL("./gone.png", import.meta.url)'],
        mixed: [mixed, named],
        loaded,
      }
    })`,
  'wide.tsx': utf16('const h = (tag: string) => tag + "é"\nexport default <b />'),
  'wide.json': utf16('{ "text": "é" }'),
  'DATA.JSON': '{ "text": "upper" }',
  'IMG_1.SVG': svg(9),
  'UPPER.JS': 'import dotted from "./Form.style"; window.upper = dotted',
  'UPPER.CSS': 'p { order: 3 }',
  'Form.style.ts': 'export default "dotted"',
  'v1.2/index.ts': 'export default "folder"',
  'a&b c#1 100% $&.js': 'export default "odd"',
  'hashbang.js': '\uFEFF#!/usr/bin/env node\r\nexport default typeof import.meta.env.MODE',
  'old-mac.js': '// A comment\rimport value from "./Form.style"\rexport default value',
  'locales/de.js': 'export default "Hallo"',
  'late.css': '@import url(data:text/css;charset=utf-8,p%7Bz-index:4%7D);\np { opacity: 0.5 }',
  'legacy.js': latin1('\n// é'),
  'legacy.json': latin1('\n"é"'),
  'legacy.txt': latin1('\né'),
  'legacy.css': '@import "./legacy-part.css";',
  'legacy-part.css': latin1('\n/* é */'),
  'replacement.js': '// \uFFFD',
  'public/dangling': { link: 'nowhere' },
  ...packageFiles('marked-package', {
    'package.json': '\uFEFF{ "main": "main.js" }',
    'main.js': '\uFEFFrequire("./legacy.js"); module.exports = require("./part.json").text',
    'part.json': '\uFEFF{ "text": "é" }',
    'legacy.js': latin1('// ©'),
  }),
  ...packageFiles('mixed', {
    'index.js': 'import one from "./one.js"\nmodule.exports = { named: one + require("./two.js") }',
    'one.js': 'export default 1',
    'two.js': 'module.exports = 2',
  }),
}

describeApp('files as people save them', { files }, (app) => {
  test('give the same results as clean ones', async () => {
    await expect
      .poll(
        async () => (await app.page.evaluate(() => window.results)) ?? app.errors + app.output(),
      )
      .toEqual({
        encodings: ['é', 'bé', 'é', 'é'],
        dollars: 'pa$s$',
        names: ['upper', 'dotted', 'folder', 'dotted', 'odd'],
        lines: ['string', 'dotted'],
        text: [
          'import.meta.env.MODE',
          "import('./locales/' + name + '.js')",
          'new URL("./gone.png", import.meta.url)',
        ],
        mixed: [{ named: 3 }, 3],
        loaded: ['Hallo', 'missing', 'image/svg+xml'],
      })
    const styles = ['order', 'z-index', 'opacity'].map((name) => app.style('p', name))
    expect(await Promise.all(styles)).toEqual(['3', '4', '0.5'])
    expect(await app.page.$eval('img', (image) => image.naturalWidth)).toBe(9)
  })

  test('each in a legacy code page is named, with its line', () => {
    const named = [...app.output().matchAll(/legacy code page.*\n.*\/(.+):2:/g)]
    expect([...new Set(named.map(([, name]) => name))].sort()).toEqual([
      '.env.local',
      'index.html',
      'legacy-part.css',
      'legacy.js',
      'legacy.json',
      'legacy.txt',
    ])
    expect(app.output().match(/legacy code page/g)).toHaveLength(named.length)
    expect(app.output()).not.toContain('hidden')
  })

  test('a dangling link in the public folder is named', async () => {
    if (app.isDev)
      expect(
        (await fetch(new URL('/dangling', app.url), { headers: { accept: 'image/png' } })).status,
      ).toBe(404)
    await expect.poll(app.output).toContain('public/dangling is a link to nothing')
  })

  test.runIf(app.isDev)('a package in UTF-16 runs', async () => {
    const wide = packageFiles('wide', { 'index.js': utf16('module.exports = 1') })
    for (const [file, content] of Object.entries(wide)) app.write(file, content)
    await app.connected()
    app.write('main.js', 'import one from "wide"; document.title = `wide ${one}`')
    await expect.poll(() => app.page.title().catch(() => '')).toBe('wide 1')
  })
})
