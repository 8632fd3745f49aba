import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { backgroundWidth, imageWidths } from '../support/images.ts'

const oddPage = [
  '<!DOCTYPE HTML><META CHARSET=utf-8><LINK REL=icon HREF=data:,>',
  '<LINK REL=STYLESHEET HREF=/src/page.css>',
  '<H1>关于</H1><P ID=order></P><IMG ID=relative SRC=src/photo.png>',
  '<SCRIPT TYPE=MODULE SRC=blog/blog.js></SCRIPT>',
  '<SCRIPT TYPE=MODULE VITE-IGNORE>document.querySelector("#order").append("kept ")</SCRIPT>',
].join('\r\n')
const files = { '关于 us.html': Buffer.from(`\uFEFF${oddPage}`, 'utf16le') }
const config = { build: { rollupOptions: { input: ['关于 us.html'] } } }

describeApp('HTML', { playground: 'html', folder: 'app [test]', files, config }, (app) => {
  const attribute = (selector, name) => app.page.getAttribute(selector, name)
  const order = () => app.text('#order')

  /** Edits a file once the page in the tab can hear of it. */
  async function edit(file, from, to) {
    const connections = () => app.logs.filter((line) => line === '[vite] connected.').length
    const before = connections()
    await app.goto()
    await expect.poll(connections).toBeGreaterThan(before)
    app.edit(file, from, to)
  }

  test('runs scripts in order, those from a pre hook and inline ones too', async () => {
    await expect.poll(order).toBe('classic early main inline ')
    expect(await attribute('[data-app]', 'src')).toMatch(/^\/site\//)
    expect(app.errors).toEqual([])
  })

  test('runs hooks in order, with their context, and injects tags at four places', async () => {
    expect(await app.text('#hooks')).toBe('[hooks post plain pre]')
    expect(await app.text('#context')).toBe(
      `[context /index.html ${app.isDev ? 'dev' : 'index.html'}]`,
    )
    const count = (selector) => app.page.locator(selector).count()
    expect(await count('head > [name=head-prepend] ~ [charset] ~ [name=head]')).toBe(1)
    expect(await count('body > [name=body-prepend]:first-child ~ a ~ [name=body]')).toBe(1)
    expect(await attribute('[name=body]', 'content')).toBe('"$&" <b>')
  })

  test('replaces env variables, in text and in attributes', async () => {
    expect(await app.page.title()).toBe(`Tom's "$&" site`)
    expect(await attribute('[name=description]', 'content')).toBe(`Tom's "$&" site`)
  })

  test('finds the files that attributes name', async () => {
    expect(await imageWidths(app.page)).toEqual({
      relative: 40,
      aliased: 40,
      public: 16,
      'with-base': 16,
      srcset: 44,
    })
    expect(await backgroundWidth(app.page, '#attribute')).toBe(40)
    await expect.poll(() => app.page.$eval('use', (use) => use.getBBox().width)).toBe(10)
    expect(await attribute('[rel=icon]', 'href')).toMatch(/^\/site\/.*dot.*\.png$/)
    expect(await attribute('[property="og:image"]', 'content')).toMatch(/dot.*\.png$/)
    expect(await attribute('#srcset', 'srcset')).toMatch(/dot[\w-]*\.png 0\.5x, /)
    expect(await attribute('#ignored', 'src')).toBe('/elsewhere.mp3')
    expect(await attribute('#ignored', 'vite-ignore')).toBeNull()
  })

  test('applies links, inline styles and imported CSS in the same order', async () => {
    expect(await app.style('h1', 'margin-top')).toBe('3px')
    expect(await app.style('h1', 'color')).toBe('rgb(0, 128, 0)')
    expect(await app.style('h1', 'padding-top')).toBe('5px')
    expect(await app.style('h1', 'font-size')).toBe('21px')
    expect(await app.style('h1', 'letter-spacing')).toBe('2px')
    expect(await backgroundWidth(app.page, 'h1')).toBe(40)
  })

  test('compiles a stylesheet with a media query, and keeps the query', async () => {
    expect(await app.style('#hooks', 'display')).toBe('block')
    await app.page.emulateMedia({ media: 'print' })
    expect(await app.style('#hooks', 'display')).toBe('none')
    expect(await backgroundWidth(app.page, '#hooks')).toBe(40)
    await app.page.emulateMedia({ media: 'screen' })
  })

  test('moves the import map ahead of the modules, and gives tags the nonce', async () => {
    await expect.poll(() => app.text('#mapped')).toBe('from the import map')
    const html = await (await fetch(app.url)).text()
    expect(html.indexOf('type="importmap"')).toBeLessThan(html.indexOf('type="module"'))
    const tags = html.match(
      /<(?:script|style|link[^>]*(?:stylesheet|preload)|meta[^>]*csp-nonce)[^>]*>/g,
    )
    expect(tags.length).toBeGreaterThan(6)
    expect(tags.filter((tag) => !tag.includes(' nonce="abc123"'))).toEqual([])
  })

  test('has more pages: in a folder, without scripts, and oddly written', async () => {
    await app.goto('blog/')
    expect(await order()).toBe('blog ')
    expect(await imageWidths(app.page)).toEqual({ relative: 40 })
    await app.goto('plain.html')
    expect(await app.style('h1', 'font-size')).toBe('21px')
    await app.goto('关于 us.html')
    expect(await app.text('h1')).toBe('关于')
    expect(await order()).toBe('blog kept ')
    expect(await app.style('h1', 'font-size')).toBe('21px')
    expect(await imageWidths(app.page)).toEqual({ relative: 40 })
    expect(await app.page.evaluate(() => document.compatMode)).toBe('CSS1Compat')
  })

  test('keeps relative URLs working on a deep route', async () => {
    await app.goto('items/1.1')
    expect(await order()).toBe('classic early main inline ')
    expect(await imageWidths(app.page)).toMatchObject({ relative: 40, srcset: 44 })
    expect(await app.style('h1', 'font-size')).toBe('21px')
  })

  test.runIf(!app.isDev)('preloads shared chunks, and gives a page without scripts none', () => {
    expect(app.read('dist/index.html')).toMatch(
      /<link rel="modulepreload" crossorigin href="\/site\/assets\/[^"]+\.js"/,
    )
    expect(app.read('dist/plain.html')).not.toContain('<script')
    const built = fs.readdirSync(app.pathOf('dist/assets'))
    expect(built.filter((name) => /^plain.*\.js$/.test(name))).toEqual([])
    expect(built.filter((name) => name.startsWith('print'))).toHaveLength(1)
  })

  test.runIf(app.isDev)(
    'follows edits to inline scripts and styles, and to what they import',
    async () => {
      await edit('index.html', "record('inline')", "record('edited'); import.meta.hot.accept()")
      await expect.poll(order).toBe('classic early main edited ')
      await edit('index.html', "'edited'", "'again'")
      await expect.poll(order).toBe('classic early main again ')
      await edit('index.html', '0, 128, 0', '0, 0, 255')
      await expect.poll(() => app.style('h1', 'color')).toBe('rgb(0, 0, 255)')
      await edit('src/theme.css', '5px', '6px')
      await expect.poll(() => app.style('h1', 'padding-top')).toBe('6px')
    },
  )

  test.runIf(app.isDev)(
    'runs a hot-updated script once when another module imports it',
    async () => {
      await edit('src/main.js', "record('main')", "record('hot')")
      await expect.poll(order).toContain('hot')
      app.edit('index.html', "record('again')", "import './src/main.js'; record('last')")
      await expect.poll(order).toBe('classic early hot last ')
    },
  )

  test.runIf(app.isDev)(
    "names the page's own line for an error in an inline script, and recovers",
    async () => {
      const line =
        app
          .read('index.html')
          .split('\n')
          .findIndex((text) => text.includes("'last'")) + 1
      await edit('index.html', "import './src/main.js'", "import './src/missing.js'")
      await expect.poll(app.overlay).toContain(`index.html:${line}:`)
      app.edit('index.html', "import './src/missing.js'", '')
      await expect.poll(order).toBe('classic early hot last ')
    },
  )
})

const log = (name) => `document.querySelector('p').append('${name} ')`
const MIXED = {
  'site/index.html': `<link rel=icon href=data:,>
    <link rel=preload as=style href=a.css><link rel=stylesheet href=a.css><link rel=stylesheet href=b.css>
    <p></p>
    <template><script type=module src=later.js></script></template>
    <script type=module src=/vendor.js></script>
    <script type=module src=main.js></script>`,
  'site/package.json': { type: 'module', sideEffects: false },
  'site/public/vendor.js': log('vendor'),
  'site/main.js': log('main'),
  'site/later.js': log('later'),
  'site/a.css': 'p { margin-top: 1px; padding-top: 1px }',
  'site/b.css': 'p { padding-top: 2px }',
  linked: { link: 'site' },
}

describe.each(['rollup', 'rolldown'])('with %s', (bundler) => {
  const options = {
    files: MIXED,
    modes: bundler === 'rollup' ? ['native', 'build'] : ['build'],
    config: { root: 'linked', build: { bundler, cssCodeSplit: false } },
  }
  describeApp('a linked root, with tags that are not bundled', options, (app) => {
    test('keeps the order of scripts, and runs one in a template only when it is used', async () => {
      expect(await app.text('p')).toBe('vendor main ')
      await app.page.$eval('template', ({ content }) =>
        document.body.append(document.importNode(content, true)),
      )
      await expect.poll(() => app.text('p')).toBe('vendor main later ')
    })

    test('preloads the very file that it then links', async () => {
      const hrefs = await app.page.$$eval('[rel=preload], [rel=stylesheet]', (links) =>
        links.map((link) => link.href),
      )
      expect(hrefs[0]).toBe(hrefs[1])
      expect(await app.style('p', 'margin-top')).toBe('1px')
      expect(await app.style('p', 'padding-top')).toBe('2px')
    })
  })
})
