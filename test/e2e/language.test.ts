import { expect, test } from 'vitest'
import { DEV_MODES, describeApp } from '../support/app.ts'
import { packageFiles } from '../support/packages.ts'

const page =
  '<!doctype html><link rel="icon" href="data:,"><script type="module" src="/main.js"></script>'
const outcome = `const outcome = (run) => { try { return run() } catch (error) { return error.name } }`
const read = (app, name) => app.page.evaluate(`window.${name}`)
/** Firefox's driver loses an object that a result holds twice. */
const readJson = async (app, name) =>
  JSON.parse(await app.page.evaluate(`Promise.resolve(window.${name}).then(JSON.stringify)`))
const loaded = (app) => app.page.waitForFunction('window.ready')

const names = {
  'index.html': page,
  'main.js': `
    import './cycle/parent.js'
    import { double, count, bump, describe } from './math.js'
    import { locale, setLocale, triple, fromCommonJs } from 'settings'
    import anonymous from './anonymous-class.js'
    import nameless from './anonymous-function.js'
    import { sum } from './plain.js'
    ${outcome}
    window.found = [eval('double(21)'), eval('triple(2)'), (bump(), eval('count')), fromCommonJs]
    window.live = [count, (bump(), { count }), locale, (setLocale('fr'), locale)]
    window.texts = [String(sum), String(describe), String(nameless), String(anonymous)]
    window.sent = new Function('count', 'return ' + function () { return count + 1 })(1)()
    window.defaults = [anonymous.seen, anonymous.name, nameless.name]
    window.topLevel = [typeof arguments, outcome(() => arguments), (function () { return arguments.length })(1)]
    window.assignments = [
      () => { double = 1 }, () => { double++ }, () => { [double] = [1] }, () => { ({ double } = {}) },
      () => { for (double of [1]); }, () => { for (double in { a: 1 }); }, () => eval('double = 1'),
      () => { count = 1 }, () => { count++ }, () => { [...count] = [1] }, () => { ({ count = 1 } = {}) },
      () => { for (count of [1]); }, () => { for (count in { a: 1 }); }, () => eval('count = 1'),
      () => { count ||= 1 }, () => { let count; count = 1 },
    ].map(outcome)
    window.ready = true`,
  'math.js': `export let count = 0
    export const double = (n) => n * 2
    export function bump() { count++ }
    export function describe( ) { /* kept */ return 'as   written' }`,
  'plain.js': `import { double } from './math.js'\nexport const sum = (a) => double(a)  +  1`,
  'anonymous-class.js': 'export default class { static seen = this.name }\n[1].length',
  'anonymous-function.js': 'export default function () { return 1 }',
  // The child calls a function of the parent, which calls into modules that have not run either.
  'cycle/parent.js': `import './child.js'
    import { helper, peek } from './helper.js'
    export function start() { return [helper(), outcome(peek)] }
    function outcome(run) { try { return run() } catch (error) { return error.name } }
    window.afterwards = start()`,
  'cycle/child.js': `import { start } from './parent.js'\nwindow.early = start()`,
  'cycle/helper.js': `import { deep, late } from './deep.js'
    export function helper() { return deep() }
    export function peek() { return late }`,
  'cycle/deep.js': `export function deep() { return 'hoisted' }\nexport const late = 'set'`,
  ...packageFiles(
    'settings',
    {
      'index.js': `export let locale = 'en'
        export function setLocale(next) { locale = next }
        export const triple = (n) => n * 3
        export { fromCommonJs } from './old.cjs'`,
      'old.cjs': 'exports.fromCommonJs = "old"',
    },
    { type: 'module' },
  ),
}

describeApp('imported names', { modes: DEV_MODES, files: names }, (app) => {
  test('are found by eval, and stay live', async () => {
    await loaded(app)
    expect(await read(app, 'found')).toEqual([42, 6, 1, 'old'])
    expect(await read(app, 'live')).toEqual([1, { count: 2 }, 'en', 'fr'])
  })

  test('leave the text of functions as it is', async () => {
    expect(await read(app, 'texts')).toEqual([
      '(a) => double(a)  +  1',
      "function describe( ) { /* kept */ return 'as   written' }",
      'function () { return 1 }',
      'class { static seen = this.name }',
    ])
    expect(await read(app, 'sent')).toBe(2)
  })

  test('cannot be assigned to', async () => {
    expect(await read(app, 'assignments')).toEqual([
      ...Array(14).fill('TypeError'),
      undefined,
      undefined,
    ])
  })

  test('work in functions that a cycle calls early', async () => {
    expect(await read(app, 'early')).toEqual(['hoisted', 'ReferenceError'])
    expect(await read(app, 'afterwards')).toEqual(['hoisted', 'set'])
  })

  test('a module has no arguments, and its default export is named from the start', async () => {
    expect(await read(app, 'topLevel')).toEqual(['undefined', 'ReferenceError', 1])
    expect(await read(app, 'defaults')).toEqual(['default', 'default', 'default'])
  })

  test('become live when an edit makes their module assign to them', async () => {
    await app.connected()
    app.write(
      'math.js',
      names['math.js'].replace('const double', 'let double') +
        '\nwindow.swap = () => { double = () => 9 }',
    )
    await app.page.waitForFunction('window.swap && window.ready')
    expect(await app.page.evaluate(`swap(), import('/plain.js').then(({ sum }) => sum(1))`)).toBe(
      10,
    )
  })
})

const attributes = {
  'index.html': page,
  'vite.config.js': `const serve = ({ middlewares }) => void middlewares.use('/api', (req, res) => {
      const isSheet = req.url.startsWith('/theme')
      res.setHeader('Content-Type', isSheet ? 'text/css' : 'application/json')
      res.end(isSheet ? 'i { top: 3px }' : JSON.stringify({ url: req.url }))
    })
    export default { plugins: [{ name: 'api', configureServer: serve, configurePreviewServer: serve }] }`,
  'main.js': `
    import data from './data.json' with { type: 'json' }
    import sheet from './sheet.css' with { type: 'css' }
    import served from '/api/static' with { type: 'json' }
    import open from '/open.json' with /* a comment */ { 'type': 'json' }
    import { json, css, all } from './forward.js'
    import './sheet.css'
    const rules = (sheet) => sheet instanceof CSSStyleSheet && sheet.cssRules[0].style.top
    const load = (url, type) => import(/* @vite-ignore */ url, { with: { type } }).then((m) => m.default)
    window.statics = [data, rules(sheet), served, open, json, rules(css), all.default]
    window.dynamics = async () => [
      (await import('./data.json', { with: { type: 'json' } })).default,
      rules((await import('./sheet.css', { with: { type: 'css' } })).default),
      (await import('/api/literal', { with: { type: 'json' } })).default,
      (await import('/open.json', { with: { type: 'json' } })).default,
      await load('/api/computed', 'json'),
      await load('/open.json', 'json'),
      rules(await load('/api/theme', 'css')),
      await load('/api/computed', 'css').catch((error) => error.name),
      await import(/* @vite-ignore */ String('/api/computed'), 1).catch((error) => error.name),
    ]
    window.sources = async () => [await load('./data.json', 'json'), rules(await load('./sheet.css', 'css'))]
    window.ready = true`,
  'forward.js': `export { default as json } from './data.json' with { type: 'json' }
    export { default as css } from './sheet.css' with { type: 'css' }
    export * as all from '/api/forwarded' with { type: 'json' }`,
  'data.json': '{ "a": 1 }',
  'sheet.css': 'b { top: 2px }',
  'public/open.json': '[7]',
}

describeApp('import attributes', { files: attributes }, (app) => {
  test('survive in import and export statements', async () => {
    await loaded(app)
    expect(await readJson(app, 'statics')).toEqual([
      { a: 1 },
      '2px',
      { url: '/static' },
      [7],
      { a: 1 },
      '2px',
      { url: '/forwarded' },
    ])
    expect(app.requests.some((url) => url.includes('@pack/'))).toBe(app.mode === 'packed')
  })

  test('survive in import()', async () => {
    expect(await readJson(app, 'dynamics()')).toEqual([
      { a: 1 },
      '2px',
      { url: '/literal' },
      [7],
      { url: '/computed' },
      [7],
      '3px',
      'TypeError',
      'TypeError',
    ])
    if (app.isDev) expect(await read(app, 'sources()')).toEqual([{ a: 1 }, '2px'])
  })
})

const MALFORMED = {
  'twice.js': 'let a; let a',
  'pattern.js': 'export default /(/',
  'await.js': 'export function f() { await (1) }',
  'undeclared.js': 'export { nothing }',
  'string.js': "export { 'title' }",
  'return.js': 'export {}; return',
  'unclosed.js': 'export function f() {',
  'below.js': "import './twice.js'",
  'unexported.js': "import { nothing } from './good.js'",
}
const failures = {
  'index.html': page,
  'main.js': `window.load = (url) => import(/* @vite-ignore */ url).then((m) => m.default, (error) => error.name)
    window.ready = true`,
  'good.js': 'export default "good"',
  'later.js': 'export { default } from "./good.js"',
  'lacking.js': 'import "./nowhere.js"',
  ...MALFORMED,
}

describeApp('a failing import()', { modes: DEV_MODES, files: failures }, (app) => {
  test('rejects alone, with the error type of the browser', async () => {
    await loaded(app)
    const expected = {
      ...Object.fromEntries(Object.keys(MALFORMED).map((name) => [`./${name}`, 'SyntaxError'])),
      './missing.js': 'TypeError',
      '/missing': 'TypeError',
      './missing.json': 'TypeError',
      './lacking.js': 'TypeError',
      'no-such-package': 'TypeError',
      './good.js': 'good',
    }
    const urls = Object.keys(expected)
    for (let round = 0; round < 2; round++) {
      const results = await app.page.evaluate(
        (all) => Promise.all(all.map((url) => window.load(url))),
        urls,
      )
      expect(Object.fromEntries(urls.map((url, at) => [url, results[at]]))).toEqual(expected)
    }
    expect(await read(app, 'load("./later.js")')).toBe('good')
  })
})

const worker = {
  'index.html': page,
  'main.js': `import { useWebWorkerFn } from '@vueuse/core'
    import { double } from './math.js'
    import { quadruple } from './in-cycle.js'
    export function unused() {}
    const { workerFn } = useWebWorkerFn((n) => double(n) + quadruple(n), {
      localDependencies: [double, quadruple],
    })
    window.result = workerFn(7)
    window.ready = true`,
  'math.js': 'export const double = (n) => n * 2',
  'in-cycle.js': `import { unused } from './main.js'
    import { double } from './math.js'
    export function quadruple(n) { return double(double(n)) }`,
}

describeApp("VueUse's useWebWorkerFn", { modes: DEV_MODES, files: worker }, (app) => {
  test('runs functions that use imports, sent as text', async () => {
    await loaded(app)
    expect(await read(app, 'result')).toBe(42)
  })
})
