import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { createServer, preprocessCSS, resolveConfig } from '../../dist/node/index.js'
import { describeApp } from '../support/app.ts'
import { runNode } from '../support/process.ts'
import { createProject } from '../support/project.ts'

function projectOf(files) {
  const project = createProject({ files })
  onTestFinished(project.dispose)
  return project
}

async function serverOf(root, config = {}) {
  const server = await createServer({
    root,
    logLevel: 'silent',
    ...config,
    server: { middlewareMode: true, ws: false, ...config.server },
  })
  onTestFinished(() => server.close())
  return server
}

const files = {
  'vite.config.js': `import vue from '@vitejs/plugin-vue'
    const readCss = {
      name: 'read-css',
      enforce: 'post',
      apply: 'serve',
      transform: (code, id) => (id.endsWith('utilities.css') ? code + '\\nwindow.seen = __vite__css' : null),
    }
    export default { plugins: [vue(), readCss] }`,
  // Like Tailwind 3, it makes a rule for each file in a folder.
  'postcss.config.cjs': `const fs = require('fs')
    const dir = __dirname + '/words'
    module.exports = { plugins: [{
      postcssPlugin: 'words',
      AtRule: { words(rule, { result }) {
        result.messages.push({ type: 'dir-dependency', dir, glob: '*.txt' })
        rule.replaceWith(...fs.readdirSync(dir).map((name) => '.word { --' + name[0] + ': ' + fs.readFileSync(dir + '/' + name) + ' }'))
      } },
    }] }`,
  'words/a.txt': 'one',
  'utilities.css': '@words;',
  'index.html': `<div id="app"></div><p class="word"></p><script type="module">
    import { createApp } from 'vue'; import App from './App.vue'; import './utilities.css'
    createApp(App).mount('#app')</script>`,
  '_tokens.scss': '$level: 1;',
  'App.vue': `<template><h1>scoped</h1><h2 :class="$style.title">module</h2></template>
    <style scoped lang="scss">@use './tokens'; h1 { color: rgb(0, 0, tokens.$level) }</style>
    <style module>.title { color: rgb(0, 0, 2) }</style>`,
}

describeApp('CSS from plugins', { files }, (app) => {
  test("Vue's style blocks", async () => {
    await expect.poll(() => app.style('h1', 'color')).toBe('rgb(0, 0, 1)')
    expect(await app.style('h2', 'color')).toBe('rgb(0, 0, 2)')
    expect(await app.style('.word', '--a')).toBe('one')
  })

  test.runIf(app.isDev)('a post plugin can read __vite__css', async () => {
    expect(await app.page.evaluate('seen')).toContain('--a: one')
  })

  test.runIf(app.isDev)(
    "a block's partial and a PostCSS plugin's folder are followed",
    async () => {
      await app.connected()
      const { loads } = app
      app.write('_tokens.scss', '$level: 3;')
      await expect.poll(() => app.style('h1', 'color')).toBe('rgb(0, 0, 3)')
      app.write('words/a.txt', 'two')
      await expect.poll(() => app.style('.word', '--a')).toBe('two')
      app.write('words/b.txt', 'new')
      await expect.poll(() => app.style('.word', '--b')).toBe('new')
      expect(app.loads).toBe(loads)
    },
  )
})

test('preprocessCSS', async () => {
  const { root, pathOf } = projectOf({ '_a.scss': '$a: 1px;', 'b.css': '.b { top: 0 }' })
  const config = await resolveConfig({ root, css: { devSourcemap: true } }, 'serve')
  const source = '@use "a"; @import "b.css"; .c { top: a.$a; background: url(./x.png) }'
  const { code, deps, modules, map } = await preprocessCSS(source, pathOf('c.module.scss'), config)
  expect(code.replace(/\s/g, '')).toBe(
    `.${modules.b}{top:0}.${modules.c}{top:1px;background:url(./x.png);}`,
  )
  expect([...deps]).toEqual([pathOf('_a.scss'), pathOf('b.css')])
  expect(map.sources).toContain(pathOf('c.module.scss'))
})

test('imports go through the file guard', async () => {
  const secret = '.secret { content: "hunter2" }'
  const refused = {
    'env.css': '@import "./.env";',
    'link.css': '@import "./innocent.css";',
    'outside.css': '@import "../notes.txt";',
    'composes.module.css': '.a { composes: secret from "./.env" }',
    'link.scss': '@use "innocent";',
    'inline.less': '@import (inline) "./.env";',
    'data.less': '.a { b: data-uri("text/plain", "./key.pem") }',
    'link.styl': '@import "./harmless.styl"',
    'url.css': '.a { background: url(./key.pem?inline) }',
  }
  const { root } = projectOf({
    ...refused,
    '.env': secret,
    'key.pem': secret,
    '../notes.txt': secret,
    '../shared.css': '.shared { top: 0 }',
    'innocent.css': { link: 'key.pem' },
    'harmless.styl': { link: 'key.pem' },
    'shared.css': '@import "../shared.css";',
  })
  const server = await serverOf(root, { envDir: false, server: { fs: { allow: [root] } } })
  for (const name of Object.keys(refused)) {
    const outcome = await server.transformRequest(`/${name}`).catch((error) => error)
    expect(outcome.message, name).toContain('is not served')
    expect(JSON.stringify({ ...outcome }), name).not.toContain('hunter2')
  }
  expect((await server.transformRequest('/shared.css')).code).toContain('.shared')
})

test('limits on imports, circles and unknown names', async () => {
  const chain = (name, length, text) =>
    Array.from({ length }, (_, n) => [
      `${name}${n}.css`,
      n + 1 < length ? text(`./${name}${n + 1}.css`) : '.end {}',
    ])
  const { root } = projectOf({
    ...Object.fromEntries(chain('deep', 102, (next) => `@import "${next}";`)),
    ...Object.fromEntries(
      chain('wide', 40, (next) => `@import "${next}" print; @import "${next}" screen;`),
    ),
    'a.css': '@import "./b.css"; .a {}',
    'b.css': '@import "./a.css"; .b {}',
    'a.module.css': '.a { composes: b from "./b.module.css" }',
    'typo.module.css': '.a { composes: bb from "./b.css" }',
    'b.module.css': '.b { composes: a from "./a.module.css" }',
  })
  const server = await serverOf(root)
  await expect(server.transformRequest('/deep0.css')).rejects.toThrow('more than 100 deep')
  expect((await server.transformRequest('/deep1.css')).code).toContain('.end')
  await expect(server.transformRequest('/wide0.css')).rejects.toThrow('more than 10000 imports')
  expect((await server.transformRequest('/a.css?direct')).code.replace(/\s/g, '')).toBe('.b{}.a{}')
  await expect(server.transformRequest('/typo.module.css')).rejects.toThrow('Check its spelling')
  await expect(server.transformRequest('/a.module.css')).rejects.toThrow(
    'a.module.css -> b.module.css -> a.module.css',
  )
})

test("a missing preprocessor's error gives the install command", async () => {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'subito-')))
  onTestFinished(() => fs.rmSync(root, { recursive: true }))
  const config = await resolveConfig({ root }, 'serve')
  for (const [extension, name] of [
    ['scss', 'sass'],
    ['less', 'less'],
    ['styl', 'stylus'],
    ['sss', 'sugarss'],
  ]) {
    await expect(preprocessCSS('', `${root}/a.${extension}`, config)).rejects.toThrow(
      new RegExp(`npm install -D ${name}$`),
    )
  }
})

test('PostCSS is loaded only for a sheet that needs it', async () => {
  const { root } = projectOf({
    'plain.css': '.a { top: 0 }',
    'importing.css': '@import "./plain.css";',
    'probe.js': `import { createRequire } from 'node:module'
      import { createServer } from 'vite'
      const server = await createServer({ logLevel: 'silent', server: { middlewareMode: true, ws: false } })
      for (const url of ['/plain.css', '/importing.css']) {
        await server.transformRequest(url)
        console.log(Object.keys(createRequire(import.meta.url).cache).some((file) => /node_modules.postcss/.test(file)))
      }
      await server.close()`,
  })
  expect(await runNode(['probe.js'], { cwd: root })).toEqual({ code: 0, output: 'false\ntrue\n' })
})
