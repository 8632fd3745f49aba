import fs from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { DEV_MODES, startApp } from '../support/app.ts'
import { canCountDescriptors } from '../support/http.ts'
import { runNode } from '../support/process.ts'
import { USES_WINE } from '../support/project.ts'
import { startServer } from '../support/server.ts'

const PAGE =
  '<!doctype html><link rel="icon" href="data:,"><p></p><script type="module" src="/main.js"></script>'
const STORES = 'node_modules/.vite/restart'

/** The page shows and logs its text. `logged` lists what each start has logged. */
const show = (text) =>
  `document.querySelector('p').textContent = ${text}; console.log('ran', ${text})`
const ran = (app) => app.logs.flatMap((log) => /^ran (.*)/.exec(log)?.[1] ?? [])
const calls = (app, plugin) =>
  [...app.output().matchAll(new RegExp(`${plugin} saw (\\S+)`, 'g'))].map(([, name]) => name).sort()

/** While the file `hold` exists, `gate()` does not resolve. A page that renders then did not need it. */
const config = (plugins, head = '') => `import fs from 'node:fs'
import path from 'node:path'
${head}
const gate = async () => { while (fs.existsSync('hold')) await new Promise((go) => setTimeout(go, 10)) }
const saw = (plugin, id) => id.includes('/app/') && console.log(plugin, 'saw', path.basename(id))
export default { plugins: [${plugins}] }`

const WRITER = `{ name: 'writer', async transform(code, id) {
  if (!code.includes('WORD')) return
  saw('writer', id)
  await gate()
  return { code: code.replaceAll('WORD', 'word'), map: null }
} }`
const WATCHER = `{ name: 'watcher', transform(code, id) { saw('watcher', id) } }`
const SIMPLE = {
  'index.html': PAGE,
  'main.js': `import part from './part.js'\n${show("'WORD ' + part")}\nimport.meta.hot.accept()`,
  'part.js': "export default 'WORD one'",
  'vite.config.js': config([WATCHER, WRITER]),
}
const held = (app, more = () => {}) => ({ whileDown: () => [app.write('hold', ''), more()] })

describe.each(DEV_MODES)('a restart (%s)', (mode) => {
  test('shows the page before a plugin has written its code again, and each plugin sees each module once', async () => {
    const app = await startApp({ mode, files: SIMPLE, env: { DEBUG: 'vite:restart' } })
    await app.restart(held(app))
    expect(ran(app)).toEqual(['word word one'])
    expect(calls(app, 'watcher')).toEqual(['main.js', 'part.js'])
    app.remove('hold')
    await expect.poll(app.output).toMatch(/checked 2 modules/)
    expect(calls(app, 'writer')).toEqual(['main.js', 'part.js'])
    expect(calls(app, 'watcher')).toEqual(['main.js', 'part.js'])
    expect(ran(app)).toEqual(['word word one'])
  })

  test('shows an edit while the checks are still waiting', async () => {
    const app = await startApp({ mode, files: SIMPLE })
    await app.restart(held(app))
    await app.connected()
    app.write('part.js', "export default 'two'")
    await expect.poll(() => app.text('p')).toBe('word two')
  })

  test('never runs old code for what has changed while the server was down', async () => {
    const plugin = (word) => `import suffix from './suffix.js'
export default () => ({ name: 'installed', transform: (code) => code.replaceAll('INSTALLED', '${word}' + suffix) })`
    const plugins = `installed(), { name: 'inputs',
      resolveId: (id) => id === 'virtual:data' ? '\\0data' : null,
      load: (id) => id === '\\0data' ? 'export default ' + JSON.stringify('CONFIG' + fs.readFileSync('data.txt')) : null,
      async transform(code, id) {
        if (!id.includes('/app/') && id !== '\\0data') return
        code = code.replaceAll('CONFIG', 'c1').replaceAll('HELPER', helper).replaceAll('SHELL', process.env.FLAVOUR ?? 's1')
        if (code.includes('WATCHED')) {
          this.addWatchFile('watched.txt')
          this.addWatchFile('folder')
          code = code.replace('WATCHED', fs.readFileSync('watched.txt') + fs.readdirSync('folder').join(''))
        }
        if (code.includes('RESOLVED')) code = code.replace('RESOLVED', path.extname((await this.resolve('./lib/other', id)).id))
        return code
      } }`
    const imports = ['./file.js', './lib/target', './watched.js', './resolved.js', 'virtual:data']
    const app = await startApp({
      mode,
      files: {
        'index.html': PAGE,
        'main.js': `${imports.map((from, at) => `import m${at} from '${from}'`).join('\n')}
import sheet from './styles/sheet.scss?inline'
const names = Object.keys(import.meta.glob('./pages/*.js')).length
${show(`[m0, m1, m2, m3, m4, names + ' pages', sheet.match(/order: (\\d)/)[0], import.meta.env.VITE_X, 'CONFIG HELPER SHELL INSTALLED'].join(' ')`)}`,
        'file.js': "export default 'CONFIG-f1'",
        'lib/target/index.js': "export default 't1'",
        'lib/other.ts': '',
        'resolved.js': "export default 'RESOLVED'",
        'watched.js': "export default 'WATCHED'",
        'watched.txt': 'w1',
        'folder/a': '',
        'data.txt': '-d1',
        'pages/a.js': '',
        'styles/sheet.scss': "@use 'kit';",
        'styles/kit/_index.scss': 'p { order: 1 }',
        '.env': 'VITE_X=e1',
        'helper.js': "export default 'h1'",
        'node_modules/installed/package.json': {
          name: 'installed',
          type: 'module',
          main: 'index.js',
        },
        'node_modules/installed/index.js': plugin('i1'),
        'node_modules/installed/suffix.js': "export default 'x'",
        'vite.config.js': config(
          plugins,
          "import helper from './helper.js'\nimport installed from 'installed'",
        ),
      },
    })
    let expected = 'c1-f1 t1 w1a .ts c1-d1 1 pages order: 1 e1 c1 h1 s1 i1x'
    expect(ran(app)).toEqual([expected])

    function editInDisguise() {
      const file = app.pathOf('file.js')
      fs.utimesSync(file, 1e9, 1e9)
      app.edit('file.js', 'f1', 'f2')
      fs.utimesSync(file, 1e9, 1e9)
    }
    const changes = [
      ['f1', 'f1', () => fs.utimesSync(app.pathOf('file.js'), 1e9, 1e9)],
      ['f1', 'f2', editInDisguise],
      ['t1', 't2', () => app.write('lib/target.js', "export default 't2'")],
      ['w1', 'w2', () => app.write('watched.txt', 'w2')],
      ['w2a', 'w2ab', () => app.write('folder/b', '')],
      ['.ts', '.js', () => app.write('lib/other.js', '')],
      ['d1', 'd2', () => app.write('data.txt', '-d2')],
      ['1 pages', '2 pages', () => app.write('pages/b.js', '')],
      ['order: 1', 'order: 2', () => app.write('styles/kit/_index.scss', 'p { order: 2 }')],
      ['order: 2', 'order: 3', () => app.write('styles/_kit.scss', 'p { order: 3 }')],
      ['e1', 'e2', () => app.write('.env', 'VITE_X=e2')],
      ['h1', 'h2', () => app.edit('helper.js', 'h1', 'h2')],
      ['c1', 'c2', () => app.edit('vite.config.js', 'c1', 'c2')],
      ['i1', 'i2', () => app.write('node_modules/installed/index.js', plugin('i2'))],
      ['i2x', 'i2y', () => app.write('node_modules/installed/suffix.js', "export default 'y'")],
      ['s1', 's2', () => {}, { FLAVOUR: 's2' }],
    ]
    for (const [before, after, whileDown, env] of changes) {
      await app.restart({ whileDown, env })
      expected = expected.replaceAll(before, after)
      expect(ran(app), after).toEqual([expected])
    }
  })

  test('puts right a plugin with an input that it does not declare, names it, and never trusts it again', async () => {
    const secretive = `{ name: 'secretive', transform: (code) => code.replace('SECRET', fs.readFileSync('secret.txt')) }`
    const files = {
      ...SIMPLE,
      'part.js': "export default 'SECRET WORD'",
      'secret.txt': 'one',
      'vite.config.js': config([WRITER, secretive]),
    }
    const app = await startApp({ mode, files })
    await app.restart({ whileDown: () => app.write('secret.txt', 'two') })
    await expect.poll(() => app.text('p')).toBe('word two word')
    expect(app.output()).toMatch(/The plugin "secretive" gives another result for part\.js/)

    await app.restart()
    // The other plugin is still spared.
    await app.restart(held(app, () => app.write('secret.txt', 'three')))
    expect(ran(app)).toEqual(['word three word'])
    app.remove('hold')
    for (const word of ['four', 'five']) {
      const whileDown = () => [
        app.write('secret.txt', word),
        app.write('vite.config.js', `${files['vite.config.js']} `),
      ]
      await app.restart({ whileDown })
      expect(ran(app)).toEqual([`word ${word} word`])
    }
  })

  test.each([
    ['watches modules', 'seen.add(name)'],
    ['rewrites modules', "seen.add(name); return code + '\\n// seen'"],
  ])('has all the classes at first paint, from a plugin that %s', async (_, onClass) => {
    const collector = `{ name: 'collector',
      configureServer(given) { server = given },
      resolveId: (id) => id === 'virtual:all.css' ? '/__all.css' : null,
      load: (id) => id === '/__all.css' ? [...seen].sort().map((name) => \`p { --\${name}: yes }\`).join('') : null,
      transform(code, id) {
        const name = /class-\\w+/.exec(code)?.[0]
        if (!name || !id.endsWith('.js')) return
        const sheet = server.moduleGraph.getModuleById('/__all.css')
        if (sheet && !seen.has(name)) server.reloadModule(sheet)
        ${onClass}
      } }`
    const chain = Array.from({ length: 30 }, (_item, at) => [
      `m${at}.js`,
      `import './m${at + 1}.js'`,
    ])
    const app = await startApp({
      mode,
      files: {
        'index.html': PAGE,
        'main.js': "import 'virtual:all.css'\nimport('./m0.js')",
        ...Object.fromEntries(chain),
        'm30.js': show(
          "getComputedStyle(document.querySelector('p')).getPropertyValue('--class-last')",
        ),
        'vite.config.js': config(collector, 'let server\nconst seen = new Set()'),
      },
    })
    await expect.poll(() => app.style('p', '--class-last')).toBe('yes')
    await app.restart()
    await expect.poll(() => ran(app)).toEqual(['yes'])
  })

  test("fills a virtual module that one plugin loads from what another's transform collects", async () => {
    const pair = `{ name: 'collects', transform(code) {
      if (!code.includes('WORD')) return
      seen.push('entry')
      return code.replaceAll('WORD', 'word')
    } }, { name: 'lists', resolveId: (id) => id === 'list' ? '\\0list' : null, load: (id) => id === '\\0list' ? 'export default ' + seen.length : null }`
    const app = await startApp({
      mode,
      files: {
        'index.html': PAGE,
        'main.js': "import './part.js' // WORD",
        'part.js': `import count from 'list'\n${show('count')}`,
        'vite.config.js': config(pair, 'const seen = []'),
      },
    })
    await app.restart()
    await expect.poll(() => app.text('p')).toBe('1')
    expect(app.output()).toMatch(/The plugin "lists"/)
    await app.restart()
    expect(ran(app)).toEqual(['1'])
  })

  test.each(['load', 'transform'])(
    "has ready what a plugin's %s makes for its middleware",
    async (hook) => {
      const maker = `{ name: 'maker',
      configureServer(server) { server.middlewares.use('/@made', (req, res) => res.end(made.get(req.url) ?? 'missing')) },
      ${hook}(...given) {
        if (!given.some((each) => each?.endsWith?.('?small'))) return
        made.set('/1', 'picture')
        return "export default '/@made/1'"
      } }`
      const app = await startApp({
        mode,
        files: {
          'index.html': PAGE,
          'main.js': `import url from './picture.js?small'\nconst text = await (await fetch(url)).text()\n${show('text')}`,
          'picture.js': '',
          'vite.config.js': config(maker, 'const made = new Map()'),
        },
      })
      await expect.poll(() => ran(app)).toEqual(['picture'])
      await app.restart()
      await expect.poll(() => ran(app)).toEqual(['picture'])
    },
  )

  test("keeps Vue's styles, CSS modules, source maps and hot updates", async () => {
    const component = (text, order) => `<script setup lang="ts">
import classes from './a.module.css'
const text: string = '${text}'
</script>
<template><p :class="classes.big">{{ text }}</p></template>
<style scoped lang="scss">$order: ${order}; p { order: $order }</style>`
    const app = await startApp({
      mode,
      files: {
        'index.html': PAGE.replace('<p></p>', '<div></div>'),
        'main.js':
          "import { createApp } from 'vue'\nimport App from './App.vue'\ncreateApp(App).mount('div')",
        'App.vue': component('one', 1),
        'a.module.css': '.big { font-size: 30px }',
        'vite.config.js': config(
          `{ name: 'first', enforce: 'pre', async transform(code, id) { if (id.endsWith('main.js')) return (await gate(), code + ';') } }, vue()`,
          "import vue from '@vitejs/plugin-vue'",
        ),
      },
    })
    const state = async () => [
      await app.text('p'),
      await app.style('p', 'order'),
      await app.style('p', 'font-size'),
    ]
    const mapOf = async () => (await fetch(`${app.url}App.vue.map`)).json()
    await expect.poll(state).toEqual(['one', '1', '30px'])
    const map = await mapOf()
    // Checks run in order, so the one that is held keeps Vue from seeing anything.
    await app.restart(held(app))
    expect(await state()).toEqual(['one', '1', '30px'])
    expect(await mapOf()).toEqual(map)
    await app.connected()
    app.write('App.vue', component('one', 2))
    await expect.poll(state).toEqual(['one', '2', '30px'])
    app.write('App.vue', component('two', 2))
    await expect.poll(state).toEqual(['two', '2', '30px'])
    expect(app.loads).toBe(1)
    await app.restart({
      whileDown: () => [app.remove('hold'), app.write('App.vue', component('two', 3))],
    })
    expect(await state()).toEqual(['two', '3', '30px'])
    expect(app.errors).toEqual([])
  })
})

describe.each(DEV_MODES)('a snapshot (%s)', (mode) => {
  const env = { DEBUG: 'vite:restart' }
  const filtered = (plugin) =>
    `((plugin) => ({ ...plugin, transform: { filter: { code: /WORD/ }, handler: plugin.transform } }))(${plugin})`
  /** The log also shows that nothing more is on its way. */
  async function restored(app) {
    await expect.poll(app.output).toMatch(/checked \d+ modules/)
    return [...app.output().matchAll(/app\/(\S+) comes from its snapshot/g)]
      .map(([, name]) => name)
      .sort()
  }

  test('serves a module that no hook must see first, with its map, and its plugin sees it once', async () => {
    const files = {
      'index.html': PAGE,
      'main.js': `import part from './part.ts'\n${show('part')}\nimport.meta.hot.accept()`,
      'part.ts': "\n\nconst text: string = 'WORD one'\nexport default text",
      'vite.config.js': config(filtered(WRITER)),
    }
    const app = await startApp({ mode, files, env })
    const mapOf = async () => (await fetch(`${app.url}part.ts.map`)).json()
    const map = await mapOf()
    expect(map.sourcesContent).toEqual([files['part.ts']])
    await app.restart(held(app))
    expect(ran(app)).toEqual(['word one'])
    expect(await mapOf()).toEqual(map)
    app.remove('hold')
    expect(await restored(app)).toEqual(['main.js', 'part.ts'])
    expect(calls(app, 'writer')).toEqual(['part.ts'])
    expect(ran(app)).toEqual(['word one'])

    await app.restart(held(app))
    await app.connected()
    app.write('part.ts', "export default 'two'")
    await expect.poll(() => app.text('p')).toBe('two')
    expect(app.loads).toBe(1)
  })

  test('gets its map in the graph, unasked', async () => {
    const reader = `{ name: 'reader', configureServer(server) {
      server.middlewares.use('/sources', async (req, res) => res.end(String((await server.moduleGraph.getModuleByUrl('/part.ts')).transformResult.map?.sourcesContent)))
    } }`
    const files = {
      'index.html': PAGE,
      'main.js': "import './part.ts'",
      'part.ts': 'export const a: 1 = 1',
      'vite.config.js': config(reader),
    }
    const app = await startApp({ mode, files, env })
    await app.restart()
    expect(await restored(app)).toEqual(['main.js', 'part.ts'])
    expect(await (await fetch(`${app.url}sources`)).text()).toBe(files['part.ts'])
  })

  test('is not used for a file, an import or a tsconfig that has changed', async () => {
    const tsconfig = (useDefineForClassFields) => ({ compilerOptions: { useDefineForClassFields } })
    const app = await startApp({
      mode,
      env,
      files: {
        'index.html': PAGE,
        'main.js': `import file from './file.js'\nimport target from './lib/target'\nimport fields from './fields.ts'\n${show('[file, target, fields].join()')}`,
        'file.js': "export default 'f1'",
        'lib/target/index.js': "export default 't1'",
        'fields.ts': 'class A { a?: 1 }\nexport default Object.keys(new A()).length',
        'tsconfig.json': tsconfig(true),
      },
    })
    const disguise = () => fs.utimesSync(app.pathOf('file.js'), 1e9, 1e9)
    const steps = [
      ['f1,t1,1', disguise, ['fields.ts', 'lib/target/index.js', 'main.js']],
      [
        'f2,t1,1',
        () => [app.edit('file.js', 'f1', 'f2'), disguise()],
        ['fields.ts', 'lib/target/index.js', 'main.js'],
      ],
      [
        'f2,t2,1',
        () => app.write('lib/target.js', "export default 't2'"),
        ['fields.ts', 'file.js'],
      ],
      [
        'f2,t2,0',
        () => app.write('tsconfig.json', tsconfig(false)),
        ['file.js', 'lib/target.js', 'main.js'],
      ],
    ]
    for (const [text, whileDown, names] of steps) {
      await app.restart({ whileDown })
      expect(ran(app)).toEqual([text])
      expect(await restored(app)).toEqual(names)
    }
  })

  test('links every kind of import as before, and sees a barrel that has changed', async () => {
    const names = Array.from({ length: 30 }, (_, at) => `n${at}`)
    const barrel = (first) =>
      names.map((name, at) => `export { default as ${name} } from './${at ? name : first}.js'`)
    const app = await startApp({
      mode,
      env,
      files: {
        'index.html': PAGE,
        'main.js': `import { n0, n1 } from 'wide'
import { a } from 'old'
import { b } from './forward.js'
import first from './part.js'
import data from 'data:text/javascript,export default 1'
const { c } = await import('old')
const render = (part) => { ${show('[n0, n1, a, b, c, data, part].join()')} }
render(first)
import.meta.hot.accept('./part.js', (next) => render(next.default))`,
        'forward.js': "export * from 'old'",
        'part.js': "export default 'one'",
        'node_modules/old/package.json': { name: 'old' },
        'node_modules/old/index.js': "exports.a = 'a'; exports.b = 'b'; exports.c = 'c'",
        'node_modules/wide/package.json': { name: 'wide', type: 'module', sideEffects: false },
        'node_modules/wide/index.js': barrel('n0').join('\n'),
        ...Object.fromEntries(
          names.map((name) => [`node_modules/wide/${name}.js`, `export default '${name}'`]),
        ),
      },
    })
    await expect.poll(() => ran(app)).toEqual(['n0,n1,a,b,c,1,one'])
    await app.restart()
    expect(await restored(app)).toEqual(expect.arrayContaining(['forward.js', 'main.js']))
    expect(ran(app)).toEqual(['n0,n1,a,b,c,1,one'])
    await app.connected()
    app.write('part.js', "export default 'two'")
    await expect.poll(() => app.text('p')).toBe('n0,n1,a,b,c,1,two')
    expect(app.loads).toBe(1)

    // A barrel with an effect of its own may not be skipped.
    const withEffect = [...barrel('n2'), "import './effect.js'"].join('\n')
    await app.restart({
      whileDown: () => [
        app.write('node_modules/wide/index.js', withEffect),
        app.write('node_modules/wide/effect.js', ''),
      ],
    })
    await expect.poll(() => ran(app)).toEqual(['n2,n1,a,b,c,1,two'])
    expect(await restored(app)).not.toContain('main.js')
  })

  test('is put right, and not kept, when its plugin has an input that it does not declare', async () => {
    const secretive = `{ name: 'secretive', transform: (code) => code.replace('WORD', fs.readFileSync('secret.txt')) }`
    const files = { ...SIMPLE, 'secret.txt': 'a', 'vite.config.js': config(filtered(secretive)) }
    files['main.js'] = files['main.js'].replaceAll("'WORD ' + ", '')
    const app = await startApp({ mode, files, env })
    await app.restart({ whileDown: () => app.write('secret.txt', 'b') })
    expect(await restored(app)).toEqual(['main.js', 'part.js'])
    await expect.poll(() => app.text('p')).toBe('b one')
    expect(app.output()).toMatch(/The plugin "secretive" gives another result for part\.js/)
    await app.restart({ whileDown: () => app.write('secret.txt', 'c') })
    expect(ran(app)).toEqual(['c one'])
    expect(await restored(app)).toEqual(['main.js'])
  })

  test.each([
    ['transform', "transform: { filter: { id: /part/ }, handler(code, id) { saw('eager', id) } }"],
    ['load', "load: { filter: { id: /part/ }, handler(id) { saw('eager', id) } }"],
  ])('is not kept of a module whose %s hook must run before the page', async (_, hook) => {
    const files = { ...SIMPLE, 'vite.config.js': config(`{ name: 'eager', ${hook} }`) }
    const app = await startApp({ mode, files, env })
    await app.restart()
    expect(await restored(app)).toEqual(['main.js'])
    expect(calls(app, 'eager')).toEqual(['part.js'])
  })
})

test.runIf(canCountDescriptors && !USES_WINE)(
  'the process that made the stored source maps does not stay',
  async () => {
    const plugin = `{ name: 'compiles', transform: (code, id) => id.endsWith('part.js') ? transformWithOxc(code + ';let a: 1', 'part.ts') : null }`
    const files = {
      ...SIMPLE,
      'vite.config.js': config(plugin, "import { transformWithOxc } from 'vite'"),
    }
    const app = await startApp({ files, env: { DEBUG: 'vite:restart' } })
    await app.server.waitFor(/and saved/)
    const tasks = `/proc/${app.server.child.pid}/task`
    const children = () =>
      fs
        .readdirSync(tasks)
        .flatMap((task) => fs.readFileSync(`${tasks}/${task}/children`, 'utf8').match(/\d+/g) ?? [])
    await expect.poll(children).toHaveLength(1)
  },
)

describe('server code', () => {
  const RENDERER = `{ name: 'renderer', configureServer(server) {
    server.middlewares.use(async (req, res, next) => {
      if (req.url !== '/') return next()
      const { default: text } = process.env.RUNNER ? await server.environments.ssr.runner.import('/part.js') : await server.ssrLoadModule('/part.js')
      res.setHeader('content-type', 'text/html').end(await server.transformIndexHtml('/', \`<p>\${text}</p>\`))
    })
  } }`
  const secretive = `{ name: 'secretive', transform: (code) => code.replace('SECRET', fs.readFileSync('secret.txt')) }`
  const files = {
    'part.js': "export default 'WORD SECRET'",
    'secret.txt': 'one',
    'vite.config.js': config([RENDERER, WRITER, secretive]),
  }

  test.each([[{}], [{ RUNNER: '1' }]])(
    'is answered from the last run, and put right (%j)',
    async (env) => {
      const app = await startApp({ files, env })
      await app.restart(held(app, () => app.write('secret.txt', 'two')))
      expect(await app.text('p')).toBe('word one')
      app.remove('hold')
      await expect.poll(() => app.text('p')).toBe('word two')
    },
  )

  test('gets no stored result in a script that no page could correct', async () => {
    const script = `import { createServer } from 'vite'
const server = await createServer({ server: { middlewareMode: true, hmr: { port: 0, host: '127.0.0.1' } } })
console.log('gave', (await server.ssrLoadModule('/part.js')).default)
await server.close()`
    const app = await startApp({ files: { ...files, 'script.js': script }, path: null })
    for (const word of ['one', 'two']) {
      app.write('secret.txt', word)
      expect((await runNode(['script.js'], { cwd: app.root })).output).toContain(
        `gave word ${word}`,
      )
    }
  })
})

describe('the store', () => {
  const stores = (app) => fs.readdirSync(app.pathOf(STORES)).map((name) => `${STORES}/${name}`)
  /** The writer is called before the page only if nothing was stored. */
  async function isSpared(app, options) {
    await app.restart(options)
    expect(ran(app)).toEqual(['word word one'])
    return !/writer saw part[^]*page is up/.test(app.output())
  }
  const files = {
    ...SIMPLE,
    'main.js': `${SIMPLE['main.js']}\nawait fetch('/up')`,
    'vite.config.js': config([
      WRITER,
      "{ name: 'up', configureServer(server) { server.middlewares.use('/up', (req, res) => console.log('page is up') ?? res.end()) } }",
    ]),
  }
  const start = async () => {
    const app = await startApp({ files })
    const restart = app.restart
    app.restart = async (options) => {
      await restart(options)
      await expect.poll(app.output).toContain('page is up')
    }
    return app
  }

  test('is turned off by an option and by force', async () => {
    const app = await start()
    expect(await isSpared(app)).toBe(true)
    expect(await isSpared(app, { config: { ssr: { noExternal: ['other'] } } })).toBe(true)
    expect(await isSpared(app, { config: { server: { restartCache: false } } })).toBe(false)
    expect(await isSpared(app, { config: { server: { restartCache: false } } })).toBe(false)
    expect(await isSpared(app, { config: { optimizeDeps: { force: true } } })).toBe(false)
    expect(await isSpared(app)).toBe(true)
  })

  test('costs only time when it is damaged, or cannot be written', async () => {
    const app = await start()
    const damages = [
      (bytes) => bytes.subarray(0, 200),
      (bytes) => Buffer.from(bytes.toString('latin1').replaceAll('word', 'evil'), 'latin1'),
    ]
    for (const damage of damages) {
      const whileDown = () =>
        stores(app).forEach((file) => app.write(file, damage(fs.readFileSync(app.pathOf(file)))))
      expect(await isSpared(app, { whileDown })).toBe(false)
      expect(await isSpared(app)).toBe(true)
    }
    expect(
      await isSpared(app, { whileDown: () => [app.remove(STORES), app.write(STORES, '')] }),
    ).toBe(false)
    await expect.poll(app.output).toMatch(/Cannot write to the cache folder/)
    expect(await app.text('p')).toBe('word word one')
  })

  test('serves two servers at once, and outlasts a kill and a return to an earlier config', async () => {
    const app = await start()
    const other = await startServer(app.root, { mode: 'packed' })
    onTestFinished(() => other.stop())
    expect(await (await fetch(`${other.url}part.js`)).text()).toContain('word one')
    expect(await isSpared(app, { whileDown: () => other.stop('SIGINT') })).toBe(true)
    expect(await isSpared(app, { signal: 'SIGKILL' })).toBe(true)
    const rewrite = (text) => ({
      whileDown: () => app.write('vite.config.js', files['vite.config.js'] + text),
    })
    expect(await isSpared(app, rewrite(' '))).toBe(false)
    expect(await isSpared(app, rewrite(''))).toBe(true)
    for (const text of ['//a', '//b', '//c']) await app.restart(rewrite(text))
    await app.restart()
    expect(stores(app).filter((file) => file.includes('plugins-'))).toHaveLength(3)
  })

  test('is not served', async () => {
    const app = await start()
    await app.restart()
    expect(stores(app).length).toBeGreaterThan(0)
    for (const file of stores(app)) {
      for (const url of [
        file,
        `${file}?raw`,
        `@fs/${app.pathOf(file).replace(/^\//, '')}`,
        `${file}?import&raw`,
      ])
        expect((await fetch(app.url + url, { headers: { accept: '*/*' } })).status, url).toBe(403)
    }
  })
})
