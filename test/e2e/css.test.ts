import { TraceMap, originalPositionFor } from '@jridgewell/trace-mapping'
import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'

const blue = (level) => `rgb(0, 0, ${level})`
const rule = (name, level) => `.${name} { color: ${blue(level)} }`

/** Packages, and files that a repository would not keep as they are. */
const files = {
  'node_modules/theme/package.json': {
    name: 'theme',
    main: 'index.js',
    style: 'theme.css',
    sass: 'scss/_all.scss',
    less: 'all.less',
  },
  'node_modules/theme/index.js': '',
  'node_modules/theme/theme.css': rule('package-css', 70),
  'node_modules/theme/scss/_all.scss': rule('package-sass', 71),
  'node_modules/theme/all.less': rule('package-less', 72),
  'node_modules/kit/package.json': {
    name: 'kit',
    exports: { '.': { style: './kit.css', default: './kit.js' } },
  },
  'node_modules/kit/kit.css': rule('package-exports', 73),
  'src/extra/a.css': '@import "theme"; @import "kit"; @import "./wide.css"; @import "./empty.css";',
  'src/extra/b.scss': '@use "theme"; @use "wide-part";',
  'src/extra/c.less': '@import "theme";',
  'src/extra/empty.css': '',
  'src/extra/wide.css': Buffer.from(`\uFEFF${rule('utf16-css', 74)}`, 'utf16le'),
  'src/extra/_wide-part.scss': Buffer.from(`\uFEFF${rule('utf16-sass', 75)}`, 'utf16le'),
  'src/extra/bom.css': `\uFEFF${rule('bom', 76)} .bom::after { content: "©" }`,
  'src/extra/global.module.css': `:global(.module-global) { color: ${blue(77)} }`,
  'extra.html': `<script type="module">
    import './src/extra/a.css'; import './src/extra/b.scss'; import './src/extra/c.less'
    import './src/extra/bom.css'; import './src/extra/global.module.css'
  </script><p class="package-css"><p class="package-sass"><p class="package-less"><p class="package-exports">
  <p class="utf16-css"><p class="utf16-sass"><p class="bom"><p class="module-global">`,
}
const config = { build: { rollupOptions: { input: ['index.html', 'extra.html'] } } }

describeApp('stylesheets', { playground: 'css', folder: 'c# [app] (1)', files, config }, (app) => {
  const color = (selector) => expect.poll(() => app.style(selector, 'color'), { message: selector })

  async function expectColors(levels) {
    for (const [name, level] of Object.entries(levels)) await color(`.${name}`).toBe(blue(level))
  }

  /** Each image has its own width, so this tells which file the URL leads to. */
  async function imageWidth(selector) {
    const [, url] = /url\(("(?:[^"\\]|\\.)*")\)/.exec(await app.style(selector, 'background-image'))
    return app.page.evaluate(async (src) => {
      const image = Object.assign(new Image(), { src })
      await image.decode()
      return image.naturalWidth
    }, JSON.parse(url))
  }

  test('@import, with aliases and conditions', () =>
    expectColors({ 'plain-own': 1, 'plain-imported': 2, 'plain-aliased': 3, 'plain-print': 0 }))

  test('the PostCSS config', async () => {
    await expectColors({ 'plain-nested': 4 })
    const texts = await app.page.evaluate(() =>
      Promise.all(
        [...document.styleSheets].map(({ href, ownerNode }) =>
          href ? fetch(href).then((response) => response.text()) : ownerNode.textContent,
        ),
      ),
    )
    expect(texts.join()).toContain('-webkit-user-select')
  })

  test('Sass, Less and Stylus, with their options', () =>
    expectColors({
      linked: 20,
      'sass-partial': 20,
      'sass-injected': 21,
      'sass-aliased': 22,
      'sass-library': 23,
      'sass-indented': 24,
      'less-partial': 30,
      'less-injected': 31,
      'less-aliased': 32,
      'stylus-partial': 40,
      'stylus-injected': 41,
    }))

  test('URLs are relative to the file in which they are written', async () => {
    const widths = {
      '.url-relative': 11,
      '.url-aliased': 11,
      '.url-file': 11,
      '.url-imported': 12,
      '.url-set': 12,
      '.url-public': 13,
      '.sass-url': 14,
      '.less-url': 15,
      '#module-default': 16,
    }
    for (const [selector, width] of Object.entries(widths)) {
      expect(await imageWidth(selector), selector).toBe(width)
    }
  })

  test('CSS Modules', async () => {
    await color('#module-default').toBe(blue(50))
    await color('#module-named').toBe(blue(51))
    expect(await app.style('#module-default', 'padding-top')).toBe('7px')
    expect(await app.page.getAttribute('#module-named', 'class')).toMatch(/^_card-title_\w+$/)
  })

  test('?inline, ?raw and ?url', async () => {
    await expectColors({ 'query-url': 61, 'query-inlined': 0 })
    expect(await imageWidth('.query-url')).toBe(11)
    expect(await app.text('#inline-text')).toMatch(/^\.query-inlined\s*\{\s*color:\s*(?:rgb|#)/)
    expect(await app.text('#raw-text')).toBe(app.read('src/queries/inlined.scss'))
    expect(app.errors).toEqual([])
  })

  test.runIf(app.isDev).each([
    ['plain/plain.css', '.plain-imported', 'plain/nested/imported.css', 1],
    ['plain/plain.css', '.plain-own', 'plain/plain.css', 5],
    ['sass/main.scss', '.sass-injected', 'sass/main.scss', 9],
    ['sass/main.scss', '.sass-url', 'sass/parts/_icons.scss', 1],
    ['less/main.less', '.less-url', 'less/parts/colors.less', 3],
    ['stylus/main.styl', '.stylus-injected', 'stylus/main.styl', 6],
    ['modules/card.module.css', '._card-title', 'modules/card.module.css', 5],
  ])('the source map of %s leads from %s to its line', async (sheet, selector, source, line) => {
    const css = await app.text(`style[data-vite-dev-id$="${sheet}"]`)
    const map = JSON.parse(Buffer.from(/base64,([\w+/=]+) \*\/$/.exec(css)[1], 'base64').toString())
    const before = css.slice(0, css.indexOf(selector)).split('\n')
    const traced = new TraceMap({ ...map, sources: map.sources.map((_, index) => `${index}`) })
    const found = originalPositionFor(traced, { line: before.length, column: before.at(-1).length })
    expect([map.sources[found.source], found.line]).toEqual([expect.stringContaining(source), line])
    expect(map.sourcesContent[found.source]).toBe(app.read(`src/${source}`))
  })

  test.runIf(app.isDev)(
    'an edit to a partial updates what includes it, without a reload',
    async () => {
      await app.connected()
      const { loads } = app
      app.edit('src/plain/nested/imported.css', blue(2), blue(102))
      app.edit('src/sass/parts/_colors.scss', blue(20), blue(120))
      app.edit('src/less/parts/colors.less', blue(30), blue(130))
      app.edit('src/stylus/colors.styl', blue(40), blue(140))
      await expectColors({
        'plain-imported': 102,
        'sass-partial': 120,
        linked: 120,
        'less-partial': 130,
        'stylus-partial': 140,
      })
      expect(app.loads).toBe(loads)
    },
  )

  test.runIf(app.isDev).each([
    ['sass/library/_tokens.scss', '\n$brand: $nothing;', /Undefined variable[^]*_tokens\.scss:2:/],
    ['sass/main.scss', '\n.a { b: $nothing }', /Undefined variable[^]*main\.scss:2:/],
    ['less/aliased.less', '\n.a { b: @nothing }', /@nothing is undefined[^]*aliased\.less:2:/],
    ['stylus/colors.styl', '\n@import "nothing"', /nothing[^]*colors\.styl:2:/],
    ['plain/aliased.css', '\n.a { b: c', /Unclosed block[^]*aliased\.css:2:/],
    ['plain/print.css', '\n@import "./gone.css";', /Cannot find[^]*print\.css:2:/],
  ])('a fault in %s is shown at its place, and clears', async (file, text, message) => {
    const original = app.read(`src/${file}`)
    app.write(`src/${file}`, text)
    await expect.poll(app.overlay).toMatch(message)
    await expect.poll(app.overlay).toContain(`2 | ${text.trim()}`)
    await expect.poll(app.output).toMatch(message)
    app.write(`src/${file}`, original)
    await expect.poll(app.overlay).toBeNull()
    await expectColors({ 'sass-library': 23, 'plain-aliased': 3 })
  })

  test.runIf(app.isDev)('an edit to a composed file or to the PostCSS config shows', async () => {
    app.edit('src/modules/shared/box.module.scss', '7px', '8px')
    await expect.poll(() => app.style('#module-default', 'padding-top')).toBe('8px')
    app.edit('postcss.config.js', "'postcss-nested': {}, ", '')
    await expectColors({ 'plain-nested': 0 })
  })

  test('packages, encodings, and a CSS module that is imported only for its effect', async () => {
    await app.goto('extra.html')
    await expectColors({
      'package-css': 70,
      'package-sass': 71,
      'package-less': 72,
      'package-exports': 73,
      'utf16-css': 74,
      'utf16-sass': 75,
      bom: 76,
      'module-global': 77,
    })
    const content = await app.page.$eval('.bom', (p) => getComputedStyle(p, '::after').content)
    expect(content).toBe('"©"')
  })
})
