import fs from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { build, createServer } from '../../dist/node/index.js'
import { startApp } from '../support/app.ts'
import { buildable, BUNDLERS } from '../support/build.ts'
import { runNode } from '../support/process.ts'
import { createProject } from '../support/project.ts'

function setUp(options) {
  const project = createProject(options)
  onTestFinished(project.dispose)
  return project
}

async function buildMain(files, config = {}) {
  const { root, pathOf } = setUp({ files })
  const warnings = []
  const warn = (message) => warnings.push(message)
  const customLogger = {
    info() {},
    error() {},
    clearScreen() {},
    hasErrorLogged() {},
    warn,
    warnOnce: warn,
  }
  const options = {
    write: false,
    minify: false,
    rollupOptions: { input: pathOf('main.js') },
    ...config.build,
  }
  const [{ output }] = [await build({ root, customLogger, ...config, build: options })].flat()
  return { output, code: output[0].code, warnings: warnings.join('\n') }
}

const SERVER_ENTRY = `
import initAdd from './src/data/add.wasm?init'
import { ask } from './src/data/ask.wasm'
import { name } from './src/data/settings.json'
import { legacy } from './src/typescript/legacy/service.ts'
import { standard } from './src/typescript/standard.ts'
import workerUrl from './src/workers/module.ts?worker&url'
const post = 'first'
export const result = [
  __VERSION__, import.meta.env.SSR, import.meta.env.VITE_TITLE, import.meta.env.BUILD, typeof process.env.PATH,
  name, legacy.answer, standard.high, (await initAdd()).exports.add(1, 1), ask(), /module/.test(workerUrl),
  import.meta.glob('./src/(blog)/posts/drafts/*.js', { eager: true, import: 'title' }),
  (await import(\`./src/(blog)/posts/\${post}.js\`)).title,
]`
const SERVER_RESULT = [
  '1.2.3',
  true,
  'Scripts',
  7,
  'string',
  'demo',
  42,
  3,
  2,
  42,
  true,
  { './src/(blog)/posts/drafts/third.js': 'third' },
  'first',
]

test('scripts work on the server, in dev and built', async () => {
  const files = {
    'entry.js': SERVER_ENTRY,
    'run.js': 'console.log(JSON.stringify((await import("./dist/entry.js")).result))',
  }
  const { root } = setUp({ playground: 'scripts', files })
  const server = await createServer({
    root,
    logLevel: 'silent',
    server: { middlewareMode: true, ws: false },
  })
  onTestFinished(() => server.close())
  expect((await server.ssrLoadModule('/entry.js')).result).toEqual(SERVER_RESULT)

  await build({ root, logLevel: 'silent', build: { ssr: 'entry.js', target: 'node20' } })
  expect(await runNode(['run.js'], { cwd: root })).toEqual({
    code: 0,
    output: `${JSON.stringify(SERVER_RESULT)}\n`,
  })
})

test('dev replaces NODE_ENV alone, and a refresh sees a tsconfig edit without a watcher', async () => {
  const source =
    'const unused = 1\nlog(process.env.NODE_ENV, a.process.env.NODE_ENV, "process.env.NODE_ENV")\nprocess.env.NODE_ENV = 1\n'
  const { root, write } = setUp({
    files: {
      'index.html': '',
      'a.js': source,
      'a.ts': 'export class A { x = 1 }',
      'tsconfig.json': {},
    },
  })
  const config = { root, logLevel: 'silent', server: { host: '127.0.0.1', port: 0, watch: null } }
  const server = await (await createServer(config)).listen()
  onTestFinished(() => server.close())
  const codeOf = async (url) => (await server.transformRequest(url)).code
  expect(await codeOf('/a.js')).toBe(source.replace('process.env.NODE_ENV', '"test"'))

  expect(await codeOf('/a.ts')).toContain('this.x = 1')
  write('tsconfig.json', { compilerOptions: { target: 'esnext' } })
  await fetch(server.resolvedUrls.local[0], { headers: { accept: 'text/html' } })
  expect(await codeOf('/a.ts')).not.toContain('this.x = 1')
})

test('a build drops dead branches and unused JSON, also in CommonJS', async () => {
  const { code } = await buildMain(
    {
      'main.js': `import old from 'old'; import { used } from './a.json'
        if (import.meta.hot || import.meta.env.SSR || import.meta.env.ABSENT) console.log('dead')
        console.log(old, used, process.env.PATH, BARE)`,
      'a.json': { used: 'alive', unused: { text: 'dead' } },
      'node_modules/old/index.js':
        'if (process.env.NODE_ENV === "never") require("./absent")\nmodule.exports = 1; return',
    },
    { define: { BARE: '__LATER__' } },
  )
  expect(code).toMatch(/alive[^]*__LATER__/)
  expect(code).not.toMatch(/dead|process\.env|import\.meta|absent/)
})

test('a library keeps process.env', async () => {
  const library = { build: { lib: { entry: 'main.js', formats: ['es'], fileName: 'a' } } }
  const { code } = await buildMain(
    { 'main.js': 'export default [process.env.NODE_ENV, import.meta.env.PROD]' },
    library,
  )
  expect(code).toMatch(/\[process\.env\.NODE_ENV, (?:true|false)\]/)
})

test('patterns may start with a # import or a tsconfig path', async () => {
  const { code } = await buildMain(
    {
      'package.json': { imports: { '#parts/*': './parts/*' } },
      'tsconfig.json': { compilerOptions: { paths: { '~/*': ['./parts/*'] } } },
      'parts/A.js': '',
      'main.js': `console.log(Object.keys(import.meta.glob('#parts/*.js')), Object.keys(import.meta.glob('~/a*.js', { caseSensitive: false })))`,
    },
    { resolve: { tsconfigPaths: true } },
  )
  expect(code.match(/"\/parts\/A\.js"/g)).toHaveLength(2)
})

const STARTS = (name) => `new Worker(new URL('./${name}.js', import.meta.url))`

test.each([
  ['\nimport.meta.glob(name)', /written out in the call/, 2],
  ['import.meta.glob("./*", { eagre: true })', /Did you mean "eager"/, 1],
  ['import.meta.glob("./*", { eager: 1 })', /"eager" must be a boolean/, 1],
  ['import.meta.glob("pages/*.js")', /must start with "\.\/"/, 1],
  [STARTS('absent'), /worker "\.\/absent\.js" was not found/, 1],
  [STARTS('a'), /a\.js -> b\.js -> a\.js/],
  [STARTS('broken'), /absent-package/],
  ['import "./bad.json"', /not valid JSON/, 2],
  ['import "./bad.wasm"', /cannot be read as WebAssembly/],
  [
    'console.log(TITLE)',
    /define cannot replace "TITLE" with: two words/,
    undefined,
    { define: { TITLE: 'two words' } },
  ],
])('a build explains %j', async (main, message, line, config) => {
  const files = {
    'main.js': main,
    'a.js': STARTS('b'),
    'b.js': STARTS('a'),
    'broken.js': 'import "absent-package"',
    'bad.json': '{\n,}',
    'bad.wasm': 'text',
  }
  const error = await buildMain(files, config).catch((thrown) => thrown)
  expect(error.message).toMatch(message)
  if (line) expect(error.loc.line).toBe(line)
})

test('an import that cannot be bundled is left with a warning, unless it is marked', async () => {
  const main =
    'import(`./parts/${a}`); import(/* @vite-ignore */ `./parts/${b}`); import(`https://${c}/a.js`)'
  const { code, warnings } = await buildMain({ 'main.js': main })
  expect(warnings.match(/cannot be bundled: .*?\./g)).toEqual([
    'cannot be bundled: it must end in a file extension.',
  ])
  expect(code).toContain('import(`./parts/${a}`)')
})

test.each(['es', 'iife'])(
  '%s workers run below a relative base, with plugins and maps',
  async (format) => {
    const app = await startApp({
      mode: 'build',
      files: {
        'vite.config.js': `export default {
        base: './',
        build: { sourcemap: true, assetsInlineLimit: 0 },
        worker: {
          format: '${format}',
          plugins: () => [{ name: 'mark', transform: (code) => ({ code: code.replace('PLAIN', 'marked'), map: null }) }],
        },
      }`,
        'index.html': '<body><script type="module" src="/main.js"></script>',
        'main.js': `import Fetcher from './fetcher.js?worker'; import url from './note.txt'
        new Fetcher().onmessage = ({ data }) => (document.body.textContent = data + (url.length > 0))`,
        'fetcher.js': `import url from './note.txt'
        if (self.name) Promise.all([fetch(url), import('./late.js')]).then(async ([response, { late }]) => postMessage(await response.text() + late))
        else new Worker(new URL('./fetcher.js', import.meta.url), { type: 'module', name: 'again' }).onmessage = ({ data }) => postMessage(data)`,
        'late.js': 'export const late = " PLAIN "',
        'note.txt': 'note',
      },
    })
    await expect.poll(() => app.text('body')).toBe('note marked true')
    const files = fs
      .readdirSync(app.pathOf('dist/assets'))
      .map((file) => file.replace(/-[\w-]{8}\./, '.'))
    const late = format === 'es' ? ['late.js', 'late.js.map'] : []
    expect(files.sort()).toEqual([
      'fetcher.js',
      'fetcher.js.map',
      'index.js',
      'index.js.map',
      ...late,
      'note.txt',
    ])
  },
)

test('watch mode follows a worker, a glob and the tsconfig', async () => {
  const files = {
    'main.ts': `${STARTS('task')}; console.log(import.meta.glob('./parts/*.js', { eager: true }), class { x = 1 })`,
    'task.js': 'import "./step.js"',
    'step.js': 'postMessage("first step")',
    'parts/a.js': '',
    'tsconfig.json': {},
  }
  const { root, write, read, pathOf } = setUp({ files })
  const options = {
    watch: {},
    minify: false,
    target: 'esnext',
    rollupOptions: { input: pathOf('main.ts') },
  }
  const watcher = await build({ root, logLevel: 'silent', build: options })
  onTestFinished(() => watcher.close())
  const built = () =>
    fs
      .readdirSync(pathOf('dist/assets'))
      .map((file) => read(`dist/assets/${file}`))
      .join('')
  // The watcher starts a moment after the build ends, so each write is repeated until it is seen.
  const after = (file, content) =>
    expect.poll(() => (write(file, content), built()), { interval: 300 })
  await expect.poll(built).toMatch('first step')
  await after('step.js', 'postMessage("second step")').toMatch('second step')
  await after('parts/b.js', 'export const b = "new part"').toMatch('new part')
  expect(built()).toMatch('this.x = 1')
  await after('tsconfig.json', { compilerOptions: { target: 'esnext' } }).toMatch(/\sx = 1/)
  expect(built()).toMatch('second step')
})

test.each(BUNDLERS)('every kind of alias and define reaches its modules (%s)', async (bundler) => {
  const project = buildable({
    bundler,
    files: {
      'main.js': `
        import plain from '$lib+/plain.js'
        import shouted from 'SHOUT'
        import guarded from '~guarded'
        console.log(plain, shouted, guarded)`,
      'lib/plain.js': 'export default $FIRST$',
      'lib/shouted.js': 'export default app.settings.second',
      'lib/guarded.js': 'export default import.meta.env.MODE',
    },
  })
  await project.build({
    mode: 'third',
    define: { $FIRST$: '"first"', 'app.settings.second': '"second"' },
    resolve: {
      alias: [
        { find: '$lib+', replacement: project.pathOf('lib') },
        { find: /^shout$/i, replacement: project.pathOf('lib/shouted.js') },
        { find: /^~(?!other)(.*)/, replacement: project.pathOf('lib/$1.js') },
      ],
    },
    build: { ssr: 'main.js' },
  })
  expect((await runNode(['dist/main.js'], { cwd: project.root })).output).toBe(
    'first second third\n',
  )
})
