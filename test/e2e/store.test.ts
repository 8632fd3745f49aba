import fs from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { DEV_MODES, MODES, startApp } from '../support/app.ts'
import { BUNDLERS } from '../support/build.ts'
import { canCountDescriptors } from '../support/http.ts'
import { packageFiles } from '../support/packages.ts'
import { runNode, startNode } from '../support/process.ts'
import { CLI, createProject, USES_WINE } from '../support/project.ts'

const PAGE =
  '<!doctype html><link rel="icon" href="data:,"><p></p><script type="module" src="/main.js"></script>'
// A store of its own: another test's server may merge the files of a shared one, which costs a hit.
const DEBUG = { DEBUG: 'vite:restart', SUBITO_CACHE_DIR: '../own-store' }

/** The page shows and logs its text. `ran` lists what the latest start has logged. */
const show = (text) =>
  `document.querySelector('p').textContent = ${text}; console.log('ran', ${text})`
const ran = (app) => app.logs.flatMap((log) => /^ran (.*)/.exec(log)?.[1] ?? [])
const listed = (app, pattern) => [...app.output().matchAll(pattern)].map(([, name]) => name).sort()
const calls = (app, plugin) => listed(app, new RegExp(`${plugin} saw (\\S+)`, 'g'))
const spared = (app, plugin) =>
  listed(app, new RegExp(`app/(\\S+): the result of ${plugin} comes from the store`, 'g'))
const restored = (app) => listed(app, /app\/(\S+) comes from the store whole/g)

/** `saw` goes past the console, where a line would keep a result out of the store. */
const config = (plugins, head = '', options = '') => `import fs from 'node:fs'
import path from 'node:path'
${head}
const saw = (plugin, id) => id.includes('/app/') && process.stdout.write(plugin + ' saw ' + path.basename(id) + '\\n')
export default { plugins: [${plugins}], ${options} }`

const SIMPLE = {
  'index.html': PAGE,
  'main.js': `import part from './part.js'\n${show("'WORD ' + part")}\nimport.meta.hot?.accept()`,
  'part.js': "export default 'WORD one'",
}
const writing = (name, word) => `function (code, id) {
  if (!code.includes('WORD')) return
  saw('${name}', id)
  return { code: code.replaceAll('WORD', ${word}), map: null }
}`

describe.each(MODES)('a second run (%s)', (mode) => {
  test('calls every hook that nobody has declared pure, whatever it reads', async () => {
    const plugins = [
      `((word) => ({ name: 'given', transform: (code) => code.replaceAll('GIVEN', word) }))(String(execFileSync(process.execPath, ['print.cjs'])))`,
      `{ name: 'reading', transform: (code) => code.replaceAll('READ', fs.readFileSync('word.txt')) }`,
      `{ name: 'noting', transform(code, id) { if (id.endsWith('main.js')) notes.push('noted'); return code + ';' } }`,
      `{ name: 'serving', configureServer(server) { server.middlewares.use('/notes', (req, res) => res.end(notes.join())) } }`,
    ]
    const head = "import { execFileSync } from 'node:child_process'\nconst notes = []"
    const files = {
      ...SIMPLE,
      'main.js': show("'GIVEN READ'"),
      'word.txt': 'one',
      'print.cjs': "process.stdout.write(require('fs').readFileSync('word.txt'))",
    }
    const app = await startApp({
      mode,
      files: { ...files, 'vite.config.js': config(plugins, head) },
    })
    await app.restart({ whileDown: () => app.write('word.txt', 'two') })
    expect(ran(app)).toEqual(['two two'])
    if (app.isDev) expect(await (await fetch(`${app.url}notes`)).text()).toBe('noted')
  })

  test('skips the hooks that their author or the user has declared pure', async () => {
    const plugins = [
      `{ name: 'other', transform(code, id) { saw('other', id) } }`,
      `{ name: 'author', transform: { cache: true, handler: ${writing('author', "'a WORD'")} } }`,
      `{ name: 'user', transform: ${writing('user', "'u'")} }`,
    ]
    const files = {
      ...SIMPLE,
      'vite.config.js': config(plugins, '', "purePlugins: ['user', 'typo']"),
    }
    const app = await startApp({ mode, files })
    expect([calls(app, 'author'), calls(app, 'user')].flat()).toHaveLength(4)
    expect(app.output()).toContain('`purePlugins` names "typo"')
    await app.restart({ whileDown: () => app.write('part.js', "export default 'WORD two'") })
    expect(ran(app)).toEqual(['a u a u two'])
    expect([calls(app, 'author'), calls(app, 'user')]).toEqual([['part.js'], ['part.js']])
    expect(calls(app, 'other')).toEqual(expect.arrayContaining(['main.js', 'part.js']))
  })

  test("keys a package's hook on its factory's real arguments, and runs it for a closure", async () => {
    const plugin = `export default (options) => ({ name: 'marker', transform: { cache: true, filter: { id: /main\\.js/ },
      handler: (code) => code.replaceAll('WORD', options.word?.() ?? options.text) } })`
    const configOf = (options) =>
      config(
        `marker(${options})`,
        "import marker from 'marker'\nconst text = String(fs.readFileSync('word.txt'))",
      )
    const files = {
      ...SIMPLE,
      ...packageFiles('marker', { 'index.js': plugin }, { type: 'module' }),
      'main.js': show("'WORD'"),
      'word.txt': 'one',
      'vite.config.js': configOf('{ text }'),
    }
    const app = await startApp({ mode, files, env: DEBUG })
    const steps = [
      ['two', '{ text }', []],
      ['one', '{ text } /* another config */', ['main.js']],
      ['one', '{ word: () => text }', []],
      ['two', '{ word: () => text }', []],
    ]
    for (const [word, options, names] of steps) {
      const whileDown = () => [
        app.write('word.txt', word),
        app.write('vite.config.js', configOf(options)),
      ]
      await app.restart({ whileDown })
      expect([ran(app), spared(app, 'marker')], options).toEqual([[word], names])
    }
    expect(app.output()).toContain('not stored, because its option `word` is a function')
  })

  test('does again what a hook did through its context', async () => {
    const plugins = [
      `{ name: 'busy', transform: { cache: true, filter: { id: /part\\.js/ }, async handler(code, id) {
        this.addWatchFile(path.resolve('watched.txt'))
        this.warn({ message: 'mind the gap' }, 3)
        const asset = this.environment.mode === 'build' && this.emitFile({ type: 'asset', name: 'a.bin', source: Buffer.from([255, 1]) })
        const text = fs.readFileSync('watched.txt') + path.extname((await this.resolve('./other', id)).id)
        return { code: 'export default ' + JSON.stringify(text) + ' + MARK;' + (asset ? 'window.asset = import.meta.ROLLUP_FILE_URL_' + asset : ''), map: { mappings: '' }, meta: { busy: { mark: '!' } } }
      } } }`,
      `{ name: 'reader', transform(code, id) { return code.replace('MARK', () => JSON.stringify(this.getModuleInfo(id).meta.busy.mark)) } }`,
      `{ name: 'curious', transform: { cache: true, filter: { id: /main\\.js/ }, handler(code, id) { this.getModuleIds() } } }`,
      `{ name: 'loud', transform: { cache: true, filter: { id: /main\\.js/ }, handler() { console.warn('said aloud') } } }`,
      `{ name: 'loader', load: { cache: true, filter: { id: /txt$/ }, handler: (id) => 'export default ' + JSON.stringify(String(fs.readFileSync(id))) }, enforce: 'pre' }`,
    ]
    const main = `import part from './part.js'\nimport text from './loaded.txt'\n${show('part + text')}\nimport.meta.hot?.accept()`
    const texts = { 'watched.txt': 'w1', 'loaded.txt': 'l1', 'other.ts': '' }
    const files = { ...SIMPLE, ...texts, 'main.js': main, 'vite.config.js': config(plugins) }
    const app = await startApp({ mode, files, env: DEBUG })
    const steps = [
      ['w1.ts!l1', () => {}, ['part.js', 'loaded.txt']],
      ['w2.ts!l1', () => app.write('watched.txt', 'w2'), ['loaded.txt']],
      ['w2.js!l2', () => [app.write('other.js', ''), app.write('loaded.txt', 'l2')], []],
      ['w2.js!l2', () => {}, ['part.js', 'loaded.txt']],
    ]
    for (const [text, whileDown, names] of steps) {
      await app.restart({ whileDown })
      expect(ran(app)).toEqual([text])
      expect(['busy', 'loader', 'curious', 'loud'].flatMap((name) => spared(app, name))).toEqual(
        names,
      )
      expect(
        app
          .output()
          .match(/mind the gap|said aloud/g)
          .sort(),
      ).toEqual(['mind the gap', 'said aloud'])
    }
    if (app.isDev) {
      await app.connected()
      app.write('watched.txt', 'w3')
      await expect.poll(() => app.text('p')).toBe('w3.js!l2')
    } else {
      const response = await fetch(await app.page.evaluate('window.asset'))
      expect([...(await response.bytes())]).toEqual([255, 1])
    }
  })
})

describe.each(DEV_MODES)('a restart (%s)', (mode) => {
  test('never runs old code for what has changed while the server was down', async () => {
    const plugin = (word) => `import suffix from './suffix.js'
export default () => ({ name: 'installed', transform: { cache: true, handler: (code) => code.replaceAll('INSTALLED', '${word}' + suffix) } })`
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

  test('updates a Vue component as after a cold start, and keeps its state', async () => {
    const component = (text, order) => `<script setup lang="ts">
import { ref } from 'vue'
const count = ref<number>(0)
</script>
<template><p @click="count++">${text} {{ count }}</p></template>
<style scoped lang="scss">@use './kit'; p { order: ${order}; z-index: kit.$level }</style>`
    const app = await startApp({
      mode,
      env: DEBUG,
      files: {
        'index.html': PAGE.replace('<p></p>', '<div></div>'),
        'main.js':
          "import { createApp } from 'vue'\nimport App from './App.vue'\ncreateApp(App).mount('div')",
        'App.vue': component('one', 1),
        '_kit.scss': '$level: 1;',
        'vite.config.js': config('vue()', "import vue from '@vitejs/plugin-vue'"),
      },
    })
    const state = async () => [
      await app.text('p'),
      await app.style('p', 'order'),
      await app.style('p', 'z-index'),
    ]
    await expect.poll(state).toEqual(['one 0', '1', '1'])
    const edits = [
      [['two 1', '1', '1'], () => app.write('App.vue', component('two', 1))],
      [['one 1', '2', '1'], () => app.write('App.vue', component('one', 2))],
      [['one 1', '1', '2'], () => app.write('_kit.scss', '$level: 2;')],
    ]
    for (const [expected, edit] of edits) {
      await app.restart({ whileDown: () => app.write('App.vue', component('one', 1)) })
      expect(spared(app, 'vite:vue')).toEqual(['App.vue', 'App.vue', 'App.vue'])
      await app.connected()
      await app.page.click('p')
      edit()
      await expect.poll(state).toEqual(expected)
      expect([app.loads, app.errors]).toEqual([1, []])
    }
  })

  test("sees a change to a Svelte component's Sass partial, and updates it in place", async () => {
    const component = (order) => `<script>let count = $state(0)</script>
<p onclick={() => count++}>{count}</p>
<style lang="scss">@use './kit'; p { order: ${order}; z-index: kit.$level }</style>`
    const app = await startApp({
      mode,
      env: DEBUG,
      files: {
        'index.html': PAGE.replace('<p></p>', ''),
        'main.js':
          "import { mount } from 'svelte'\nimport App from './App.svelte'\nmount(App, { target: document.body })",
        'App.svelte': component(1),
        '_kit.scss': '$level: 1;',
        'vite.config.js': config(
          'svelte({ preprocess: vitePreprocess() })',
          "import { svelte, vitePreprocess } from '@sveltejs/vite-plugin-svelte'",
        ),
      },
    })
    const state = async () => [
      await app.text('p'),
      await app.style('p', 'order'),
      await app.style('p', 'z-index'),
    ]
    await expect.poll(state).toEqual(['0', '1', '1'])
    await app.restart({ whileDown: () => app.write('_kit.scss', '$level: 2;') })
    expect(await state()).toEqual(['0', '1', '2'])
    await app.restart()
    expect(spared(app, 'vite-plugin-svelte:compile')).toEqual(['App.svelte'])
    expect(app.output()).toMatch(/App\.svelte:2:0 .*keyboard event handler/)
    await app.connected()
    await app.page.click('p')
    app.write('App.svelte', component(2))
    await expect.poll(state).toEqual(['1', '2', '2'])
    expect(app.loads).toBe(1)
  })
})

describe.each(DEV_MODES)('a module that is stored whole (%s)', (mode) => {
  test('has the same map, and is compiled again for a plugin that would now see it', async () => {
    const pluginFor = (word) =>
      config(
        `{ name: 'writer', transform: { filter: { code: /${word}/ }, handler: ${writing('writer', "'word'")} } }`,
      )
    const files = {
      ...SIMPLE,
      'main.js': `import part from './part.ts'\n${show('part')}`,
      'part.ts': "\n\nconst text: string = 'WORD one'\nexport default text",
      'vite.config.js': pluginFor('absent'),
    }
    const app = await startApp({ mode, files, env: DEBUG })
    const mapOf = async () => (await fetch(`${app.url}part.ts.map`)).json()
    const map = await mapOf()
    expect(map.sourcesContent).toEqual([files['part.ts']])
    await app.restart()
    expect([restored(app), await mapOf()]).toEqual([['main.js', 'part.ts'], map])
    await app.restart({ whileDown: () => app.write('vite.config.js', pluginFor('WORD')) })
    expect(ran(app)).toEqual(['word one'])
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
    const app = await startApp({ mode, files, env: DEBUG })
    await app.restart()
    expect(restored(app)).toEqual(['main.js', 'part.ts'])
    expect(await (await fetch(`${app.url}sources`)).text()).toBe(files['part.ts'])
  })

  test('is not used for a file, an import or a tsconfig that has changed', async () => {
    const tsconfig = (useDefineForClassFields) => ({ compilerOptions: { useDefineForClassFields } })
    const app = await startApp({
      mode,
      env: DEBUG,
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
      expect(restored(app)).toEqual(names)
    }
  })

  test('links every kind of import as before, and sees a barrel that has changed', async () => {
    const names = Array.from({ length: 30 }, (_, at) => `n${at}`)
    const barrel = (first) =>
      names.map((name, at) => `export { default as ${name} } from './${at ? name : first}.js'`)
    const app = await startApp({
      mode,
      env: DEBUG,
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
    await expect.poll(() => ran(app)).toEqual(['n0,n1,a,b,c,1,one'])
    expect(restored(app)).toEqual(expect.arrayContaining(['forward.js', 'main.js']))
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
    expect(restored(app)).not.toContain('main.js')
  })
})

test.runIf(canCountDescriptors && !USES_WINE)(
  'the process that made the stored source maps does not stay',
  async () => {
    const plugin = `{ name: 'compiles', transform: { cache: true, handler: (code, id) => id.endsWith('part.js') ? transformWithOxc(code + ';let a: 1', 'part.ts') : null } }`
    const files = {
      ...SIMPLE,
      'vite.config.js': config(plugin, "import { transformWithOxc } from 'vite'"),
    }
    const app = await startApp({ files, env: DEBUG })
    await app.server.waitFor(/saved \d+ entries/)
    const tasks = `/proc/${app.server.child.pid}/task`
    const children = () =>
      fs
        .readdirSync(tasks)
        .flatMap((task) => fs.readFileSync(`${tasks}/${task}/children`, 'utf8').match(/\d+/g) ?? [])
    await expect.poll(children).toHaveLength(1)
  },
)

test.each([[{}], [{ RUNNER: '1' }]])(
  'server code is stored only for pure hooks (%j)',
  async (env) => {
    const plugins = [
      `{ name: 'renderer', configureServer(server) {
      server.middlewares.use(async (req, res, next) => {
        if (req.url !== '/') return next()
        const { default: text } = process.env.RUNNER ? await server.environments.ssr.runner.import('/part.js') : await server.ssrLoadModule('/part.js')
        res.setHeader('content-type', 'text/html').end('<p>' + text + '</p>')
      })
    } }`,
      `{ name: 'pure', transform: { cache: true, handler: ${writing('pure', "'word'")} } }`,
      `{ name: 'secretive', transform: (code) => code.replace('SECRET', fs.readFileSync('secret.txt')) }`,
    ]
    const files = {
      'part.js': "export default 'WORD SECRET'",
      'secret.txt': 'one',
      'vite.config.js': config(plugins),
    }
    const app = await startApp({ files, env })
    await app.restart({ whileDown: () => app.write('secret.txt', 'two') })
    expect([await app.text('p'), calls(app, 'pure')]).toEqual(['word two', []])
  },
)

test.each(BUNDLERS)(
  'a watched build from the store ends equal to a clean build (%s)',
  async (bundler) => {
    const component = (text, order) =>
      `<script setup lang="ts">const text = '${text}'</script><template><p>{{ text }}</p></template>
<style scoped lang="scss">@use './kit'; p { order: ${order}; z-index: kit.$level }</style>`
    const options = `build: { bundler: '${bundler}', restartCache: !process.env.CLEAN, rollupOptions: { external: ['vue'] } }`
    const project = createProject({
      files: {
        'index.html': PAGE,
        'main.js': "import App from './App.vue'\nconsole.log(App)",
        'App.vue': component('one', 1),
        '_kit.scss': '$level: 1;',
        'vite.config.js': config('vue()', "import vue from '@vitejs/plugin-vue'", options),
      },
    })
    onTestFinished(project.dispose)
    const cwd = project.root
    await runNode([CLI, 'build'], { cwd, env: DEBUG })
    const watcher = startNode([CLI, 'build', '--watch'], { cwd, env: DEBUG })
    onTestFinished(() => watcher.stop())
    await watcher.waitFor(/built in/)
    expect(spared(watcher, 'vite:vue')).toContain('App.vue')
    const edits = [
      ['_kit.scss', '$level: 2;'],
      ['App.vue', component('two', 2)],
      ['App.vue', component('one', 1)],
    ]
    for (const [file, text] of edits) {
      project.write(file, text)
      await runNode([CLI, 'build', '--outDir', '../clean', '--emptyOutDir'], {
        cwd,
        env: { CLEAN: '1' },
      })
      // The page names each file by a hash of its content.
      await expect
        .poll(() => project.read('dist/index.html'))
        .toBe(project.read('../clean/index.html'))
    }
  },
)

test('the inspector shows what each plugin was spared, and why another is not stored', async () => {
  const plugins = [
    `{ name: 'pure', transform: { cache: true, filter: { code: 'WORD' }, handler: ${writing('pure', "'word'")} } }`,
    "{ name: 'unknown', transform() {} }",
  ]
  const app = await startApp({ files: { ...SIMPLE, 'vite.config.js': config(plugins) } })
  await app.restart()
  await app.goto('__subito/')
  await app.page.getByText('Plugins', { exact: true }).click()
  const rowOf = (name) => app.page.locator('tr', { hasText: new RegExp(`^${name}`) }).textContent()
  expect(await rowOf('pure')).toContain('in 2 calls')
  expect(await rowOf('unknown')).toContain('it is not known to be pure')
})

test.each(['native', 'build'])(
  'one line names the plugin that made a run slow (%s)',
  async (mode) => {
    const plugins = [
      "{ name: 'quick', transform() {} }",
      `{ name: 'slow', transform(code, id) { if (id.endsWith('part.js')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 4000) } }`,
    ]
    const app = await startApp({ mode, files: { ...SIMPLE, 'vite.config.js': config(plugins) } })
    await expect
      .poll(app.output)
      .toMatch(/The plugin "slow" took about \d\.\d s, .*not known to be pure/)
    expect(app.output()).not.toContain('"quick"')
  },
)

test("a config gets a factory's promise with the members that it has", async () => {
  const factory = 'export default () => Object.assign(Promise.resolve([]), { mark: "kept" })'
  const project = createProject({
    files: {
      'index.html': '',
      'vite.config.js':
        'import make from "maker"\nconsole.log("mark " + make().mark)\nexport default {}',
      ...packageFiles('maker', { 'index.js': factory }, { type: 'module' }),
    },
  })
  onTestFinished(project.dispose)
  expect((await runNode([CLI, 'build'], { cwd: project.root })).output).toContain('mark kept')
})
