import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { buildable, named } from '../support/build.ts'
import { request } from '../support/http.ts'
import { packageFiles } from '../support/packages.ts'

const PAGE = '<!doctype html><link rel="icon" href="data:,"><p></p><b></b>'
const ENTRY = '<script type="module" src="/main.js"></script>'

const files = {
  'vite.config.js': `export default {
    resolve: { alias: { '@': import.meta.dirname + '/parts' } },
    build: { assetsInlineLimit: 0, cssMinify: 'lightningcss' },
    css: {
      transformer: 'lightningcss',
      devSourcemap: true,
      lightningcss: {
        drafts: { customMedia: true },
        cssModules: { pattern: 'own-[local]-[hash]' },
        visitor: { Length: ({ unit, value }) => unit === 'px' ? { unit, value: value * 2 } : undefined },
      },
    },
  }`,
  'postcss.config.js': 'throw new Error("PostCSS ran")',
  'index.html': `${PAGE}<style>p { left: 4px }</style>${ENTRY}`,
  'main.js': `import './main.css'
    import './sassy.scss'
    import names from './card.module.css'
    document.querySelector('b').className = names.card`,
  'main.css': `@import 'data:text/css,p%7Bz-index:4%7D';
    @import '@/part.css';
    @import 'kit';
    @import '/shared.css';
    @custom-media --any (min-width: 1px);
    @media (--any) { p { top: 3px } }`,
  'parts/part.css': 'p { order: 1; background: url(./dot.svg?#x); mask-image: url(#mask) }',
  'parts/dot.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>',
  'public/shared.css': 'p { column-count: 6 }',
  ...packageFiles('kit', { 'kit.css': 'p { flex-grow: 2 }' }, { style: 'kit.css' }),
  'sassy.scss': '$size: 5px; p { right: $size }',
  'card.module.css': `.card { composes: box from '@/box.module.scss'; order: 7 }`,
  'parts/box.module.scss': '$n: 8; .box { flex-grow: $n }',
}

describeApp('Lightning CSS', { files }, (app) => {
  const stylesOf = (selector, ...properties) =>
    Promise.all(properties.map((property) => app.style(selector, property)))

  test('runs once with its options, on every kind of sheet', async () => {
    await expect.poll(() => stylesOf('p', 'top', 'left', 'right')).toEqual(['6px', '8px', '10px'])
    expect(app.output()).not.toContain('unsupported')
  })

  test('follows imports and URLs', async () => {
    const values = await stylesOf('p', 'order', 'flex-grow', 'z-index', 'column-count')
    expect(values).toEqual(['1', '2', '4', '6'])
    const [, url] = /"(.*)"/.exec(await app.style('p', 'background-image'))
    expect(url).toMatch(/\.svg\?#x$/)
    expect(await (await fetch(url)).text()).toContain('<svg')
    expect(await app.style('p', 'mask-image')).toBe('url("#mask")')
  })

  test('scopes CSS modules', async () => {
    expect(await app.page.getAttribute('b', 'class')).toMatch(/^own-card-\S+ own-box-\S+$/)
    expect(await stylesOf('b', 'order', 'flex-grow')).toEqual(['7', '8'])
  })

  test.runIf(app.isDev)('maps lead to the sources', async () => {
    const sourcesOf = async (path) => {
      const { text } = await request(app.url, path, { headers: { Accept: 'text/css' } })
      const map = JSON.parse(atob(/base64,(\S+) \*\/\s*$/.exec(text)[1]))
      return Object.fromEntries(map.sources.map((name, at) => [name, map.sourcesContent[at]]))
    }
    expect(await sourcesOf('/sassy.scss')).toEqual({ 'sassy.scss': files['sassy.scss'] })
    expect(await sourcesOf('/main.css')).toMatchObject({
      'parts/part.css': files['parts/part.css'],
    })
  })

  test.runIf(app.isDev)('an imported file updates, and its error has a place', async () => {
    await app.connected()
    app.edit('parts/part.css', 'p {', '\n..p {')
    await expect.poll(app.overlay).toMatch(/\[lightningcss\].*part\.css:2:/s)
    app.edit('parts/part.css', '..p { order: 1', 'p { order: 9')
    await expect.poll(() => app.style('p', 'order')).toBe('9')
  })
})

const small = {
  'index.html': PAGE + ENTRY,
  'main.js': `import './a.css'`,
  'a.css': '@media (width >= 1px) { p { user-select: none } }',
}

test.each([
  ['safari14', '@media (min-width:1px){p{-webkit-user-select:none;user-select:none}}\n'],
  ['es2020', '@media (min-width:1px){p{-webkit-user-select:none;user-select:none}}\n'],
  ['chrome120', '@media (width>=1px){p{user-select:none}}\n'],
])('it minifies for the target %s', async (cssTarget, css) => {
  const project = buildable({ files: small })
  await project.build({ build: { cssMinify: 'lightningcss', cssTarget } })
  const built = project.built()
  expect(built[named(built, /\.css$/)]).toBe(css)
})

test("it comes from the project's own install", async () => {
  const own = `exports.transform = () => ({ code: Buffer.from('own{}'), warnings: [] })`
  const project = buildable({
    files: { ...small, ...packageFiles('lightningcss', { 'index.js': own }) },
  })
  await project.build({ build: { cssMinify: 'lightningcss' } })
  const built = project.built()
  expect(built[named(built, /\.css$/)]).toBe('own{}\n')
})

test('an import may not read a denied file', async () => {
  const project = buildable({ files: { ...small, 'a.css': `@import './.env';`, '.env': 'a{}' } })
  await expect(project.build({ css: { transformer: 'lightningcss' } })).rejects.toThrow(
    /server\.fs\.deny/,
  )
})

describeApp(
  'Lightning CSS with components and a visitor that reads files',
  {
    modes: ['native', 'build'],
    files: {
      'vite.config.js': `import fs from 'node:fs'
        import vue from '@vitejs/plugin-vue'
        const visitor = ({ addDependency }) => ({
          Function: {
            count() {
              addDependency({ type: 'file', filePath: 'start.txt' })
              addDependency({ type: 'glob', glob: 'items/*.txt' })
              return { raw: String(Number(fs.readFileSync('start.txt')) + fs.readdirSync('items').length) }
            },
          },
        })
        export default { plugins: [vue()], css: { transformer: 'lightningcss', lightningcss: { visitor } } }`,
      'index.html': `<link rel="icon" href="data:,"><main></main>${ENTRY}`,
      'main.js': `import { createApp } from 'vue'
        import App from './App.vue'
        createApp(App).mount('main')`,
      'App.vue': `<template><p :class="$style.a"></p><b :class="other.a"></b></template>
        <style scoped>@import './a.css'; p { order: count() }</style>
        <style module>.a { z-index: 1 }</style>
        <style module="other">.a { z-index: 2 }</style>`,
      'a.css': `@import './b.css'; p { flex-grow: 3 }`,
      'b.css': `@import './a.css';`,
      'start.txt': '10',
      'items/a.txt': 'a',
    },
  },
  (app) => {
    test('each block is a sheet of its own', async () => {
      await expect.poll(() => app.style('p', 'order')).toBe('11')
      expect(await app.style('p', 'flex-grow')).toBe('3')
      expect([await app.style('p', 'z-index'), await app.style('b', 'z-index')]).toEqual(['1', '2'])
    })

    test.runIf(app.isDev)("the visitor's files are watched", async () => {
      await app.connected()
      app.write('start.txt', '20')
      await expect.poll(() => app.style('p', 'order')).toBe('21')
      app.write('items/b.txt', 'b')
      await expect.poll(() => app.style('p', 'order')).toBe('22')
    })
  },
)
