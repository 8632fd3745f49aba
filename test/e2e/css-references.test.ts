import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { packageFiles } from '../support/packages.ts'

const appendsStyle = (css) =>
  `document.head.append(Object.assign(document.createElement('style'), { textContent: '${css}' }))`
const svg = (name) =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="7" height="5"><title>${name}</title></svg>`
const SCRIPT = { 'main.js': 'module.exports = {}' }

const files = {
  'vite.config.js': `export default {
    build: { assetsInlineLimit: 0 },
    plugins: [{
      name: 'server-rendered',
      apply: 'serve',
      transformIndexHtml: () => [{
        tag: 'link',
        attrs: { rel: 'stylesheet', href: '/linked.css', 'data-vite-dev-id': import.meta.dirname + '/linked.css' },
      }],
    }],
  }`,
  'index.html': `<!doctype html><link rel="icon" href="data:,"><p></p><i></i><b></b><u></u>
    <script type="module" src="/first.js"></script><script type="module" src="/main.js"></script>`,
  'first.js': appendsStyle('p { column-count: 2 }'),
  'main.js': `import './a.css'
    import './styled.js'
    import './b.css'
    import './kits.scss'
    import './kits.css'
    import './main.less'
    import './fonts.css'
    import './linked.css'
    window.loadLazy = () => import('./lazy.js')`,
  'a.css': 'p { order: 1; flex-grow: 1; column-count: 1 }',
  'styled.js': appendsStyle('p { order: 2; flex-shrink: 2 }'),
  'b.css': 'p { order: 3; flex-grow: 3 }',
  'lazy.js': `import './lazy-styled.js'\nimport './lazy.css'`,
  'lazy-styled.js': appendsStyle('p { z-index: 5 }'),
  'lazy.css': 'p { flex-shrink: 4; z-index: 4 }',
  'linked.css': 'u { order: 1 }',

  'kits.scss': `@use 'kit';\n@use 'exported-kit';`,
  'kits.css': `@import 'css-kit';`,
  ...packageFiles('kit', { ...SCRIPT, '_index.scss': 'i { order: 1 }' }, { main: 'main.js' }),
  ...packageFiles(
    'exported-kit',
    { ...SCRIPT, 'all.scss': 'i { flex-grow: 2 }' },
    { exports: './main.js', sass: 'all.scss' },
  ),
  ...packageFiles('css-kit', { ...SCRIPT, 'index.css': 'i { z-index: 3 }' }, { main: 'main.js' }),
  ...packageFiles(
    'less-kit',
    { ...SCRIPT, 'index.less': 'i { flex-shrink: 4 }' },
    { main: 'main.js' },
  ),

  'main.less': `@import 'less-kit';\n@import './parts/a.less';`,
  'parts/a.less': `@import url('./b.less');
    @import url(bare.less);
    @import (inline) url('./inline.css');
    @import (less) './as-less.css';
    @import (optional) './plain.css';
    b {
      background-image: data-uri('./dot.svg');
      mask-image: data-uri('image/svg+xml;charset=UTF-8', "a (1).svg");
      list-style-image: url("./a (1).svg");
    }`,
  'parts/b.less': 'b { order: 1 }',
  'parts/bare.less': 'b { flex-grow: 2 }',
  'parts/inline.css': 'b { flex-shrink: 3 }',
  'parts/as-less.css': 'b { z-index: (2 + 2) }',
  'parts/plain.css': 'b { column-count: 5 }',
  'parts/dot.svg': svg('own'),
  'parts/a (1).svg': svg('bracketed'),
  'dot.svg': svg('other'),

  'fonts.css': 'u { background-image: url(f.eot?#x); mask-image: url(f.eot?) }',
  'f.eot': 'font',
}

describeApp('stylesheets', { files }, (app) => {
  const stylesOf = (selector, ...properties) =>
    Promise.all(properties.map((property) => app.style(selector, property)))

  test("a script's <style> wins over the sheets that load with it, and not over later ones", async () => {
    await expect
      .poll(() => stylesOf('p', 'order', 'flex-grow', 'column-count'))
      .toEqual(['2', '3', '2'])
    await app.page.evaluate(() => window.loadLazy().then(() => {}))
    expect(await stylesOf('p', 'flex-shrink', 'z-index')).toEqual(['4', '5'])
  })

  test("an import of a package passes over the package's scripts", async () => {
    const values = await stylesOf('i', 'order', 'flex-grow', 'z-index', 'flex-shrink')
    expect(values).toEqual(['1', '2', '3', '4'])
  })

  test("a Less partial's paths are its own", async () => {
    const imported = ['order', 'flex-grow', 'flex-shrink', 'z-index', 'column-count']
    expect(await stylesOf('b', ...imported)).toEqual(['1', '2', '3', '4', '5'])
    expect(await stylesOf('b', 'background-image', 'mask-image')).toEqual([
      expect.stringMatching(/data:.*own/),
      expect.stringMatching(/data:.*bracketed/),
    ])
    const [, url] = /"(.*)"/.exec(await app.style('b', 'list-style-image'))
    expect(await (await fetch(url)).text()).toContain('bracketed')
  })

  test('an empty query stays', async () => {
    expect(await stylesOf('u', 'background-image', 'mask-image')).toEqual([
      expect.stringMatching(/\.eot\?#x"\)$/),
      expect.stringMatching(/\.eot\?"\)$/),
    ])
  })

  test.runIf(app.isDev)(
    'a sheet that the page links applies once, also after an edit',
    async () => {
      const copies = () => app.page.locator('[data-vite-dev-id$="linked.css"]').count()
      expect(await copies()).toBe(1)
      await app.connected()
      app.edit('linked.css', '1', '2')
      await expect.poll(() => app.style('u', 'order')).toBe('2')
      await expect.poll(copies).toBe(1)
      expect(app.loads).toBe(1)
    },
  )
})
