import fs from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { build, createLogger } from '../../dist/node/index.js'
import { createProject } from '../support/project.ts'

const PAGE = '<script type="module" src="./main.js"></script>'
const IMAGE = Buffer.alloc(5000, 1)

function projectOf(files) {
  const project = createProject({ files: { 'index.html': PAGE, ...files } })
  onTestFinished(project.dispose)
  return project
}

/** Builds without writing. `outputs` has each output's files as text, by name. */
async function buildOf({ root }, options = {}, config = {}) {
  const warnings = []
  const customLogger = createLogger('warn', {
    console: { ...console, warn: (text) => warnings.push(text) },
  })
  const result = await build({
    root,
    customLogger,
    logLevel: 'warn',
    ...config,
    build: { write: false, ...options },
  })
  const outputs = [result]
    .flat()
    .map(({ output }) =>
      Object.fromEntries(output.map((file) => [file.fileName, String(file.code ?? file.source)])),
    )
  const names = (end) =>
    Object.keys(outputs[0])
      .filter((name) => name.endsWith(end))
      .sort()
  return {
    outputs,
    files: outputs[0],
    warnings,
    names,
    texts: (end) => names(end).map((name) => outputs[0][name]),
  }
}

test('one valid, minified file for the target', async () => {
  const fonts = '@import url(https://fonts.test/css?wght@400;700);'
  const project = projectOf({
    'main.js': 'import "./a.css"; import "./b.css"; import "./c.scss"',
    'a.css': '.a { inset: 0; background: url(./missing.png) }',
    'b.css': `${fonts} .b { background: url(./quote.svg) }`,
    'c.scss': '.c { content: "©" }',
    'quote.svg': `<svg xmlns="http://www.w3.org/2000/svg"><text font-family="'A B'">(#)</text></svg>`,
  })
  const css = { preprocessorOptions: { scss: { style: 'compressed' } } }
  const { texts, warnings } = await buildOf(project, { cssTarget: 'chrome61' }, { css })
  expect(texts('.css')).toEqual([
    expect.stringMatching(
      /^@charset "UTF-8";@import ?"https:\/\/fonts\.test\/css\?wght@400;700";\.a\{top:0;.*\.b\{background:url\(.*data:image\/svg.*\}\.c\{content:"©"\}\n$/,
    ),
  ])
  expect(texts('.css')[0]).not.toContain('\uFEFF')
  expect(warnings).toEqual([expect.stringContaining('url(./missing.png) in a.css names no file')])
  expect((await buildOf(project, { cssMinify: false })).texts('.css')[0]).toContain(
    '.a { inset: 0;',
  )
})

test('names follow content and order, through chunks that hold only CSS', async () => {
  const project = projectOf({
    'main.js': 'window.a = () => import("./a.js"); window.b = () => import("./b.js")',
    'a.js': 'import "./shared.css"; import "./a.css"; window.x = 1',
    'b.js': 'import "./shared.css"; window.x = 2',
    'a.css': '.a { top: 0 }',
    'shared.css': '.shared { top: 0 }',
  })
  const first = await buildOf(project)
  expect(first.names('.js').map((name) => /\/(\w+)-/.exec(name)[1])).toEqual(['a', 'b', 'index'])
  expect(first.texts('.js').join()).not.toMatch(/shared-[\w-]+\.js/)
  expect((await buildOf(project)).files).toEqual(first.files)

  project.edit('shared.css', '0', '1px')
  const edited = await buildOf(project)
  const kept = (build, before, end) => build.names(end).filter((name) => name in before.files)
  expect(kept(edited, first, '.js')).toEqual([])
  expect(kept(edited, first, '.css')).toEqual([expect.stringContaining('/a-')])

  project.edit(
    'a.js',
    'import "./shared.css"; import "./a.css"',
    'import "./a.css"; import "./shared.css"',
  )
  expect(kept(await buildOf(project), edited, '.js')).toEqual([expect.stringContaining('/b-')])
})

test('cssCodeSplit: false gives one file that suits every entry, lazy sheets last', async () => {
  const project = projectOf({
    'other.html': PAGE.replace('main', 'other'),
    'main.js': 'window.lazy = () => import("./lazy.css"); import "./button.css"',
    'other.js': 'import "./reset.css"; import "./button.css"',
    ...Object.fromEntries(
      ['lazy', 'button', 'reset'].map((name, n) => [`${name}.css`, `.${name}{order:${n}}`]),
    ),
  })
  const input = ['index.html', 'other.html'].map(project.pathOf)
  const { texts, names } = await buildOf(project, { cssCodeSplit: false, rollupOptions: { input } })
  expect(texts('.css')).toEqual(['.reset{order:2}.button{order:1}.lazy{order:0}\n'])
  expect(texts('.html')).toEqual([0, 1].map(() => expect.stringContaining(names('.css')[0])))
})

test('a stylesheet as an entry, with relative URLs from its own folder', async () => {
  const project = projectOf({
    'app.css': '.a { background: url(./big.png?v=1#x) }',
    'big.png': IMAGE,
  })
  const output = {
    assetFileNames: ({ names }) =>
      names[0].endsWith('.css') ? 'styles/all/[name][extname]' : 'img/[name][extname]',
  }
  const options = { manifest: true, rollupOptions: { input: project.pathOf('app.css'), output } }
  const { files, names } = await buildOf(project, options, { base: './' })
  expect(names('.js')).toEqual([])
  expect(files['styles/all/app.css']).toBe('.a{background:url(../../img/big.png?v=1#x)}\n')
  expect(JSON.parse(files['.vite/manifest.json'])['app.css']).toMatchObject({
    file: 'styles/all/app.css',
    isEntry: true,
  })
})

test('a library has one CSS file, or adds its styles itself', async () => {
  const project = projectOf({
    'package.json': { name: '@scope/widgets', type: 'module' },
    'main.js': 'import "./a.css"; export const a = 1',
    'a.css': '.a { top: 0 }',
  })
  const lib = { entry: 'main.js', name: 'Widgets', formats: ['es', 'iife'] }
  expect((await buildOf(project, { lib })).files['widgets.css']).toBe('.a{top:0}\n')
  expect((await buildOf(project, { lib: { ...lib, cssFileName: 'skin' } })).names('.css')).toEqual([
    'skin.css',
  ])

  const [code] = Object.values((await buildOf(project, { lib, cssCodeSplit: true })).outputs[1])
  const added = []
  const document = {
    createElement: () => ({}),
    head: { appendChild: (style) => added.push(style) },
  }
  expect(new Function('document', `${code}; return Widgets.a`)(document)).toBe(1)
  expect(added).toEqual([{ textContent: '.a{top:0}' }])
})

test('SystemJS chunks add their CSS when they run', async () => {
  const project = projectOf({
    'main.js': 'import "./a.css"; console.log',
    'a.css': '.a { background: url(./big.png) }',
    'big.png': IMAGE,
  })
  const rollupOptions = { input: project.pathOf('main.js'), output: { format: 'system' } }
  const { texts, names } = await buildOf(project, { rollupOptions }, { base: './' })
  expect(names('.css')).toEqual([])
  const added = []
  const document = {
    createElement: () => ({}),
    head: { appendChild: (style) => added.push(style.textContent) },
  }
  let module
  const register = (_, declare) =>
    (module = declare(() => {}, { meta: { url: 'http://app.test/assets/main.js' } }))
  new Function('System', 'document', texts('.js')[0])({ register }, document)
  expect(added).toEqual([])
  module.execute()
  expect(added).toEqual([`.a{background:url(http://app.test/${names('.png')[0]})}`])
})

test("an SSR build has the client's class names, and CSS only on request", async () => {
  const project = projectOf({
    'main.js': 'import { a } from "./a.module.css"; console.log(a)',
    'a.module.css': '.a { top: 0 }',
  })
  const [name] = /_a_\w+/.exec((await buildOf(project)).texts('.css')[0])
  const server = await buildOf(project, { ssr: 'main.js' })
  expect(server.names('.css')).toEqual([])
  expect(server.files['main.js']).toContain(name)
  expect((await buildOf(project, { ssr: 'main.js', ssrEmitAssets: true })).texts('.css')).toEqual([
    `.${name}{top:0}\n`,
  ])
})

test('styles of unused CSS modules and unused Vue components are left out', async () => {
  const component = (name) =>
    `<template><p class="${name}" /></template><style scoped>.${name} { top: 0 }</style>`
  const project = projectOf({
    'vite.config.js':
      'import vue from "@vitejs/plugin-vue"; export default { plugins: [vue()], build: { rollupOptions: { external: ["vue"] } } }',
    'main.js': 'import { Used } from "./kit.js"; console.log(Used)',
    'kit.js':
      'export { default as Used } from "./Used.vue"; export { default as Idle } from "./Idle.vue"; export { spare } from "./a.module.css"',
    'Used.vue': component('used'),
    'Idle.vue': component('idle'),
    'a.module.css': '.spare { top: 0 }',
  })
  expect((await buildOf(project)).texts('.css')).toEqual([
    expect.stringMatching(/^\.used\[data-v-\w+\]\{top:0\}\n$/),
  ])
})

test("a plugin can add CSS from its own renderChunk, through the built-in plugins' transform", async () => {
  const project = projectOf({
    'main.js': 'import "/generated.css"; import "./a.css"',
    'a.css': '.a { top: 0 }',
  })
  let transforms
  const generator = {
    name: 'generator',
    configResolved({ plugins }) {
      transforms = ['vite:css', 'vite:css-post'].map(
        (name) => plugins.find((plugin) => plugin.name === name).transform.handler,
      )
    },
    resolveId: (id) => (id === '/generated.css' ? id : null),
    load: (id) => (id === '/generated.css' ? '.stand-in { top: 0 }' : null),
    async renderChunk(_, chunk) {
      const { code } = await transforms[0].call(this, '.b { &-c { left: 0 } }', '/generated.css')
      await transforms[1].call({}, code, '/generated.css')
      await transforms[1].call({}, '.late { right: 0 }', '/late.css')
      chunk.modules['/late.css'] = { code: null }
    },
  }
  project.write('.postcssrc.json', '\uFEFF{ "plugins": { "postcss-nested": {} } }')
  const { texts, names, files } = await buildOf(project, {}, { plugins: [generator] })
  const linked = [...files['index.html'].matchAll(/href="\/(.*?\.css)"/g)].map(([, name]) => name)
  expect(linked.toSorted()).toEqual(names('.css'))
  expect(texts('.css')).toHaveLength(2)
  expect(linked.map((name) => files[name]).join('')).toBe('.b-c{left:0}.a{top:0}\n.late{right:0}\n')
})

test('watch mode keeps the CSS of unchanged modules, and follows partials', async () => {
  const project = projectOf({
    'main.js': 'import "./a.css"; import "./b.css"',
    'a.css': '.a { background: url(./big.png) }',
    'b.css': '@import "./part.css";',
    'part.css': '.part { top: 0 }',
    'big.png': IMAGE,
  })
  const output = { assetFileNames: '[name][extname]' }
  const watcher = await build({
    root: project.root,
    logLevel: 'silent',
    build: { watch: {}, rollupOptions: { output } },
  })
  onTestFinished(() => watcher.close())
  const css = () =>
    fs.existsSync(project.pathOf('dist/index.css')) && project.read('dist/index.css')
  await expect.poll(css).toBe('.a{background:url(/big.png)}.part{top:0}\n')
  // The watcher starts a moment after the first build is written.
  await expect
    .poll(() => (project.write('part.css', '.part { top: 1px }'), css()), { interval: 300 })
    .toBe('.a{background:url(/big.png)}.part{top:1px}\n')
})
