import { expect, test } from 'vitest'
import { DEV_MODES, describeApp } from '../support/app.ts'
import { packageFiles } from '../support/packages.ts'

const page = (script) =>
  `<!doctype html><p class="styled required">text</p><script type="module" src="${script}"></script>`

const files = {
  'index.html': page('/src/main.js'),
  'package.json': { type: 'module', imports: { '#parts/*': './src/parts/*.js' } },
  'tsconfig.json': { compilerOptions: { paths: { '~/*': ['./src/parts/*'] } } },
  'vite.config.js': `export default {
    resolve: { tsconfigPaths: true, alias: { renamed: 'counter', pinned: import.meta.dirname + '/node_modules/plain/index.js' } },
    optimizeDeps: { exclude: ['excluded'] },
    plugins: [{ name: 'virtual', resolveId: (id) => id === 'virtual:answer' ? '\\0answer' : null, load: (id) => id === '\\0answer' ? 'export default 42' : null }],
  }`,
  'src/parts/a.js': 'export default {}',
  'src/own.cjs': 'exports.own = "own"',
  'src/star.js': 'export * from "react"',
  'src/main.js': `
    import { chunk } from 'lodash-es'
    import React, { createElement } from 'react'
    import { useState } from './star.js'
    import { count } from 'counter'
    import { count as aliased } from 'renamed'
    import { count as throughUser, versionSeen } from 'user'
    import { count as throughExcluded, state as excludedState } from 'excluded'
    import version from 'versioned'
    import plain from 'pinned'
    import { forwarded } from 'forwarder'
    import { linked } from 'linked-commonjs'
    import { inner } from 'linked-module'
    import { own } from './own.cjs'
    import * as mixed from 'mixed'
    import * as assets from 'assets'
    import probes from 'prober'
    import byImports from '#parts/a'
    import byPaths from '~/a'
    import fs from 'node:fs'
    const messageOf = (action) => { try { action() } catch (error) { return error.message } }
    window.assets = assets
    window.loadLazy = () => import('./lazy.ts').then((lazy) => lazy.default)
    window.results = {
      real: [chunk([1, 2, 3], 2), createElement === React.createElement, useState === React.useState],
      counts: [count(), aliased(), throughUser(), throughExcluded()],
      versions: [version, versionSeen],
      commonjs: [plain(), forwarded, linked, inner, own],
      mixed: { ...mixed, state: mixed.state === excludedState },
      probes,
      mapped: byImports === byPaths,
      builtin: messageOf(() => fs.readFileSync('a')),
    }`,
  'src/lazy.ts': `
    import type { Unused } from 'types-only'
    import { lazy } from 'lazy-user'
    const found = import.meta.glob<{ default: number }>('./routes/*.js', { eager: true })
    export default [lazy(), found['./routes/a.js'].default()]`,
  'src/routes/a.js': 'export { count as default } from "route-user"',
  ...packageFiles('counter', { 'index.js': 'let n = 0; export const count = () => ++n' }),
  ...packageFiles('lazy-user', { 'index.js': 'export { count as lazy } from "counter"' }),
  ...packageFiles('route-user', { 'index.js': 'export { count } from "counter"' }),
  ...packageFiles('user', {
    'index.js':
      'export { count } from "counter"; export { default as versionSeen } from "versioned"',
    'node_modules/versioned/index.js': 'export default 2',
  }),
  ...packageFiles('versioned', { 'index.js': 'export default 1' }),
  ...packageFiles('excluded', {
    'index.js': 'export { count } from "counter"; export const state = {}',
  }),
  ...packageFiles('plain', { 'index.js': 'module.exports = () => "plain"' }),
  ...packageFiles(
    'forwarder',
    { 'index.mjs': 'export * from "./impl.js"', 'impl.js': 'exports.forwarded = "forwarded"' },
    { main: 'index.mjs' },
  ),
  ...packageFiles(
    'linked-commonjs',
    { 'index.js': 'exports.linked = require("./word.js")', 'word.js': 'module.exports = "linked"' },
    {},
    'packages/commonjs',
  ),
  ...packageFiles(
    'linked-module',
    { 'index.js': 'export { inner } from "./inner.js"', 'inner.js': 'exports.inner = "inner"' },
    {},
    'packages/module',
  ),
  'node_modules/linked-commonjs': { link: '../packages/commonjs' },
  'node_modules/linked-module': { link: '../packages/module' },
  ...packageFiles(
    'mixed',
    {
      'index.mjs': `
      import './a.css'
      import './requires.cjs'
      import flagged from './flagged.cjs'
      import bare from './bare.cjs'
      export { default as answer } from 'virtual:answer'
      export { default as text } from './a.txt?raw'
      export { default as data } from './a.json'
      export { state } from 'excluded'
      export const defaults = [flagged, bare.name]
      export const mode = typeof process.env.NODE_ENV`,
      'flagged.cjs': 'exports.__esModule = true; exports.default = "default"',
      'bare.cjs': 'exports.__esModule = true; exports.name = "whole"',
      'requires.cjs': 'require("./b.css")',
      'a.css': '.styled { color: rgb(1, 2, 3) }',
      'b.css': '.required { margin-left: 7px }',
      'a.txt': 'text',
      'a.json': '[1]',
    },
    { main: 'index.mjs' },
  ),
  ...packageFiles('assets', {
    'index.js': 'export * from "./lib/urls.js"',
    'lib/urls.js': `
      const read = (url) => fetch(url).then((response) => response.text())
      export const literal = () => read(new URL('data.txt', import.meta.url))
      export const template = (name) => read(new URL(\`./texts/\${name}.txt\`, import.meta.url))
      export const computed = (name) => read(new URL(name, import.meta.url))
      export const quoted = 'new URL("data.txt", import.meta.url)'
      export const work = () => new Promise((resolve) => {
        new Worker(new URL('./worker.js', import.meta.url), { type: 'module' }).onmessage = ({ data }) => resolve(data)
      })`,
    'lib/data.txt': 'data',
    'lib/texts/one.txt': 'one',
    'lib/worker.js': 'import plain from "plain"; postMessage(plain())',
  }),
  ...packageFiles(
    'prober',
    {
      'index.js': `let optional = 'present'
      try { require('not-installed') } catch { try { require('peer') } catch { optional = 'absent' } }
      module.exports = [optional, typeof require('crypto').randomBytes, require('./node.js'), require('./side')]`,
      'node.js': 'module.exports = "node"',
      'side.js': 'module.exports = "server"',
      'web.js': 'module.exports = "web"',
    },
    {
      browser: { './node.js': false, './side.js': './web.js' },
      peerDependenciesMeta: { peer: { optional: true } },
    },
  ),
}

describeApp('dependencies', { files }, (app) => {
  const results = async () => {
    await expect
      .poll(() =>
        app.page
          .evaluate('window.results')
          .then((found) => (found ? [] : [...app.errors, app.output()])),
      )
      .toEqual([])
    return app.page.evaluate('window.results')
  }

  test('real packages load, with named imports from CommonJS', async () => {
    expect((await results()).real).toEqual([[[1, 2], [3]], true, true])
    if (app.mode === 'native')
      expect(app.requests.filter((url) => url.includes('lodash'))).toHaveLength(2)
  })

  test('a package has one instance however it is reached, and each version its own', async () => {
    expect(await results()).toMatchObject({ counts: [1, 2, 3, 4], versions: [1, 2], mapped: true })
  })

  test('CommonJS is recognised by content: aliased, forwarded, linked and local', async () => {
    expect((await results()).commonjs).toEqual(['plain', 'forwarded', 'linked', 'inner', 'own'])
  })

  test('inside a package, styles, queries, virtual modules and the interop rule work', async () => {
    expect((await results()).mixed).toEqual({
      answer: 42,
      text: 'text',
      data: [1],
      state: true,
      defaults: ['default', 'whole'],
      mode: 'string',
    })
    expect(await app.style('p', 'color')).toBe('rgb(1, 2, 3)')
    expect(await app.style('p', 'margin-left')).toBe('7px')
  })

  test('a package finds its files and workers through import.meta.url', async () => {
    await results()
    const found = await app.page.evaluate(
      'Promise.all([assets.literal(), assets.template("one"), assets.work(), assets.quoted])',
    )
    expect(found).toEqual(['data', 'one', 'plain', 'new URL("data.txt", import.meta.url)'])
    if (app.isDev) expect(await app.page.evaluate('assets.computed("data.txt")')).toBe('data')
  })

  test('a package may probe for Node, and a source that uses Node is named', async () => {
    const { probes, builtin } = await results()
    expect(probes).toEqual(['absent', 'undefined', {}, 'web'])
    expect(builtin).toContain('src/main.js imports "node:fs"')
    await expect.poll(app.output).toContain('src/main.js imports "node:fs"')
  })

  test('the scan finds what lazy routes and globs need, so they cause no reload', async () => {
    await results()
    expect(await app.page.evaluate('loadLazy()')).toEqual([5, 6])
    expect(app.loads).toBe(1)
  })
})

const changing = {
  'index.html': page('/main.js'),
  'main.js': `
    import { count } from 'counter'
    import value from 'upgraded'
    import linked from 'linked'
    document.querySelector('p').textContent = [count(), value, linked].join(' ')
    window.load = (name) => import(/* @vite-ignore */ '/late-' + name + '.js').then((late) => late.default)`,
  'late-apart.js': 'export { default } from "apart"',
  'late-sharing.js': 'import { count } from "sharing"; export default count()',
  'late-broken.js': 'import "broken"; export default "mended"',
  'late-hidden.js': 'import "counter/hidden.js"',
  ...packageFiles(
    'counter',
    { 'index.js': 'let n = 0; export const count = () => ++n', 'hidden.js': '' },
    { exports: './index.js' },
  ),
  ...packageFiles('upgraded', { 'index.js': 'module.exports = "old"' }),
  ...packageFiles('apart', { 'index.js': 'module.exports = "apart"' }),
  ...packageFiles('sharing', { 'index.js': 'export * from "counter"' }),
  ...packageFiles('broken', { 'index.js': 'export {}\nconst = 1' }),
  ...packageFiles('linked', { 'index.js': 'module.exports = "first"' }, {}, 'packages/linked'),
  'node_modules/linked': { link: '../packages/linked' },
}

describeApp('dependencies that change', { files: changing, modes: DEV_MODES }, (app) => {
  const load = (name) => app.page.evaluate(`load("${name}")`).catch(String)
  const ready = async (text) => {
    await expect.poll(() => app.text('p')).toBe(text)
    await app.connected()
  }
  const afterReload = async (action, text) => {
    const before = app.loads
    app.logs.length = 0
    await action()
    await expect.poll(() => app.loads).toBeGreaterThan(before)
    await ready(text)
  }

  test('a late one loads without a reload', async () => {
    await ready('1 old first')
    expect(await load('apart')).toBe('apart')
    expect(app.loads).toBe(1)
  })

  test('so does one that shares code with what is loaded, and old URLs stay valid', async () => {
    const main = await (await fetch(new URL('main.js', app.url))).text()
    const urls = [...main.matchAll(/"([^"]+\?v=[\w-]+)"/g)].map(([, url]) => new URL(url, app.url))
    const read = () =>
      Promise.all(
        urls.map((url) =>
          fetch(url).then(async (response) => [response.status, await response.text()]),
        ),
      )
    const before = await read()
    expect(await load('sharing')).toBe(2)
    expect(app.loads).toBe(1)
    expect(before.map(([status]) => status)).toEqual([200, 200, 200])
    expect(await read()).toEqual(before)
  })

  test('an edit to linked CommonJS reaches the page', async () => {
    await afterReload(
      () => app.write('packages/linked/index.js', 'module.exports = "second"'),
      '1 old second',
    )
  })

  test('an install reaches the page by its lockfile, also when the format changes', async () => {
    app.remove('node_modules/.vite')
    app.write('node_modules/upgraded/index.js', 'export default "new"')
    await afterReload(() => app.write('package-lock.json', '{}'), '1 new second')
  })

  test('a broken package is shown with its place, and works after a refresh once it is mended', async () => {
    await load('broken')
    await expect.poll(app.overlay).toMatch(/Cannot pre-bundle "broken"[^]*broken\/index\.js:2/)
    app.write('node_modules/broken/index.js', 'export {}')
    await afterReload(() => app.page.reload(), '1 new second')
    expect(await load('broken')).toBe('mended')
  })

  test('a refresh shows a change that no watcher saw', async () => {
    app.write('node_modules/upgraded/index.js', 'export default "newest"')
    await afterReload(() => app.page.reload().catch(() => {}), '1 newest second')
  })

  test('a subpath that is not exported is explained', async () => {
    await fetch(new URL('late-hidden.js', app.url))
    await expect.poll(app.output).toMatch(/does not export "\.\/hidden\.js"[^]*late-hidden\.js:1/)
  })
})
