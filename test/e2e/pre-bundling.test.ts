import fc from 'fast-check'
import { expect, test } from 'vitest'
import { DEV_MODES, describeApp, startApp } from '../support/app.ts'
import { packageFiles } from '../support/packages.ts'
import { runNode } from '../support/process.ts'

const PAGE = '<!doctype html><p>text</p><script type="module" src="/main.js"></script>'
const LOAD = 'window.load = (name) => import(/* @vite-ignore */ `/late/${name}.js`)'
const note = (name) => `(globalThis.ran ??= []).push("${name}");`
const numbers = Array.from({ length: 30 }, (_, at) => at)

const files = {
  'index.html': PAGE,
  // The plugin sees each file that esbuild is about to read, except the two barrels, and keeps `slow` from being read.
  'vite.config.js': `
    const watch = { name: 'watch', setup: (build) => build.onLoad({ filter: /[^x]\\.js$|[^s].index\\.js$/ }, async ({ path }) => {
      console.log('esbuild reads', path.replace(/.*node_modules./, ''))
      if (path.includes('slow')) await new Promise(() => {})
    }) }
    export default {
      optimizeDeps: { exclude: ['kept-out'], esbuildOptions: { plugins: [watch] } },
      plugins: [{ name: 'widgets', transform: (code, id) => id.endsWith('.widget') ? code : null }],
    }`,
  'main.js': `
    import { state, bump } from 'core'
    import { icon3, icon7 as seven } from 'icons'
    import { other12 } from 'stars'
    import { viaBarrel, loadPart, loadAbsent } from 'user'
    export { icon9 } from 'icons'
    Object.assign(window, { state, bump, names: [icon3, seven, other12, viaBarrel], loadPart, loadAbsent })
    window.routes = [() => import('./split.js?part=component'), () => import('./slow.js')]
    window.core = () => import('core')
    ${LOAD}`,
  'split.js': 'import "behind-query"',
  'slow.js': 'import "slow"',
  'late/inner.js': 'export * from "core/inner.js"',
  'late/requirer.js': 'export { default } from "requirer"',
  'late/whole.js': 'export * as all from "icons"; export * as core from "core"',
  'late/plain.js': 'export { plain } from "styled/plain.js"',
  'late/styled.js': 'export * from "styled"',
  'late/waiter.js': 'export { waited } from "waiter"',
  'late/after-waiter.js': 'export { seen } from "after-waiter"',
  'late/broken.js': 'import "fine"; import "reaches-broken"',
  'late/fine.js': 'export { fine } from "fine"',
  ...packageFiles('core', {
    'index.js': `export * from './inner.js'; import data from './data.json'; ${note('core')} export { data }`,
    'inner.js': `${note('inner')} export const state = {}; export let count = 0; export const bump = () => ++count`,
    'data.json': '{}',
  }),
  ...packageFiles('requirer', {
    'index.js': 'module.exports = { core: require("core"), data: require("core/data.json") }',
  }),
  ...packageFiles(
    'icons',
    {
      'index.js': numbers.map((n) => `export { default as icon${n} } from './${n}.js'`).join('\n'),
      ...Object.fromEntries(numbers.map((n) => [`${n}.js`, `export default { icon: ${n} }`])),
    },
    { sideEffects: false },
  ),
  ...packageFiles(
    'stars',
    {
      'index.js': numbers.map((n) => `export * from './${n}.js'`).join('\n'),
      ...Object.fromEntries(numbers.map((n) => [`${n}.js`, `export const other${n} = ${n}`])),
    },
    { sideEffects: ['*.css'] },
  ),
  ...packageFiles('user', {
    'index.js': `export { icon5 as viaBarrel } from 'icons'
      export const loadPart = () => import('./part.js'), loadAbsent = () => import('absent')`,
    'part.js': 'export { state } from "core"',
  }),
  ...packageFiles('styled', {
    'index.js': `import './a.css'; export { default as widget } from './a.widget'
      export * from 'kept-out'; export { shared } from './plain.js'`,
    'plain.js': 'export const plain = "plain", shared = {}',
    'a.css': 'p { color: rgb(1, 2, 3) }',
    'a.widget': 'export { shared as default } from "./plain.js"',
  }),
  ...packageFiles('kept-out', { 'index.js': 'export { count as outerCount } from "core"' }),
  ...packageFiles('waiter', { 'index.js': 'export const waited = await Promise.resolve(1)' }),
  ...packageFiles('after-waiter', {
    'index.js': 'import { waited } from "waiter"; export const seen = waited + 1',
  }),
  ...packageFiles('behind-query', { 'index.js': note('behind-query') }),
  ...packageFiles('slow', { 'index.js': '' }, { dependencies: { a: '1', b: '1' } }),
  ...packageFiles('fine', { 'index.js': 'export const fine = "fine"' }),
  ...packageFiles('reaches-broken', { 'index.js': 'import "fine"; import "broken"' }),
  ...packageFiles('broken', { 'index.js': 'export {}\nconst = 1' }),
}

const readsOf = (app) => [...app.output().matchAll(/esbuild reads (.+)/g)].map(([, file]) => file)

test('the first page waits only for its own packages, and the rest follows behind it', async () => {
  const app = await startApp({ files })
  await expect.poll(() => app.page.evaluate('window.ran')).toEqual(['inner', 'core'])
  await expect.poll(() => readsOf(app)).toContain('slow/index.js')
  expect(readsOf(app)).toContain('behind-query/index.js')
  await app.page.evaluate('routes[0]()')
  expect([await app.page.evaluate('ran'), app.loads]).toEqual([
    ['inner', 'core', 'behind-query'],
    1,
  ])
})

describeApp('bundles', { files: { ...files, 'slow.js': '' }, modes: DEV_MODES }, (app) => {
  const run = (code) => app.page.evaluate(code)

  test('a name from a large barrel loads only its own file, also for another package', async () => {
    await expect
      .poll(() => run('window.names'))
      .toEqual([{ icon: 3 }, { icon: 7 }, 12, { icon: 5 }])
    await expect
      .poll(() =>
        readsOf(app)
          .filter((file) => /^(icons|stars)/.test(file))
          .sort(),
      )
      .toEqual(['icons/3.js', 'icons/5.js', 'icons/7.js', 'icons/9.js', 'stars/12.js'])
  })

  test('the whole barrel, asked for later, has the same instances', async () => {
    expect(
      await run('load("whole").then(({ all }) => [all.icon3 === names[0], all.icon29])'),
    ).toEqual([true, { icon: 29 }])
    expect(await run('load("whole").then(async (whole) => whole.core === await core())')).toBe(true)
  })

  test('a late subpath and a late require reach the files that are loaded, with live bindings', async () => {
    expect(await run('load("inner").then((m) => [m.state === state, bump(), m.count])')).toEqual([
      true,
      1,
      1,
    ])
    const found = await run(`load("requirer").then(({ default: { core, data } }) =>
      [core.state === state, bump(), core.count, data === core.data])`)
    expect(found).toEqual([true, 2, 2, true])
    expect(await run('ran')).toEqual(['inner', 'core'])
  })

  test('what a package loads with import() is bundled when that happens', async () => {
    expect(readsOf(app)).not.toContain('user/part.js')
    expect(await run('loadPart().then((part) => part.state === state)')).toBe(true)
    expect(await run('loadAbsent().catch((error) => error.name)')).toBe('TypeError')
  })

  test('a stylesheet applies only once the file that imports it is reached', async () => {
    await fetch(new URL('late/styled.js', app.url))
    expect(await run('load("plain").then((m) => m.plain)')).toBe('plain')
    expect(await app.style('p', 'color')).toBe('rgb(0, 0, 0)')
    const found = await run(
      'load("styled").then((m) => [m.widget === m.shared, bump(), m.outerCount])',
    )
    expect(found).toEqual([true, 3, 3])
    expect(await app.style('p', 'color')).toBe('rgb(1, 2, 3)')
  })

  test('top-level await holds across bundles', async () => {
    await fetch(new URL('late/waiter.js', app.url))
    expect(await run('load("after-waiter").then((m) => m.seen)')).toBe(2)
  })

  test('none of this read a file twice, or reloaded the page', () => {
    expect(readsOf(app).length).toBeGreaterThan(30)
    expect(readsOf(app)).toEqual([...new Set(readsOf(app))])
    expect([app.loads, app.errors]).toEqual([1, []])
  })

  test('a broken package is named after one failure, and the rest of its batch works', async () => {
    await app.connected()
    await run('load("broken").catch(() => {})')
    await expect.poll(app.overlay).toMatch(/"reaches-broken"[^]*broken\/index\.js:2/)
    await expect.poll(app.output).toContain('Cannot pre-bundle "broken"')
    expect(readsOf(app).filter((file) => file === 'broken/index.js')).toHaveLength(1)
    expect(await run('load("fine").then((m) => m.fine)')).toBe('fine')
  })
})

/** Files of three packages that import each other, cycles included, and the order of asking for some. */
const COUNT = 12
const graphs = fc.record({
  imports: fc.array(fc.uniqueArray(fc.nat(COUNT - 1), { maxLength: 3 }), {
    minLength: COUNT,
    maxLength: COUNT,
  }),
  order: fc.uniqueArray(fc.nat(COUNT - 1), { minLength: 5 }),
})

test('however packages are cut into bundles, they run as Node runs them', async () => {
  const project = { 'index.html': PAGE }
  const samples = fc.sample(graphs, { seed: 12, numRuns: 12 })
  for (const [round, { imports, order }] of samples.entries()) {
    const fileOf = (at) => `${at}.${round % 2 ? 'mjs' : 'js'}`
    const nameOf = (at) => `r${round}p${at % 3}/${fileOf(at)}`
    for (const [at, targets] of imports.entries()) {
      const from = (to) => (to % 3 === at % 3 ? `./${fileOf(to)}` : nameOf(to))
      const lines = targets.map((to, nth) =>
        nth === 2
          ? `export * from '${from(to)}'`
          : `import { count${to} as seen${nth} } from '${from(to)}'`,
      )
      const seen = targets.slice(0, 2).map((_, nth) => `seen${nth}`)
      const code = `${lines.join('\n')}\n${note(nameOf(at))}
        export let count${at} = 0; export const step${at} = () => [++count${at}, ${seen}]`
      Object.assign(
        project,
        packageFiles(`r${round}p${at % 3}`, { [fileOf(at)]: code }, { type: 'module' }),
      )
    }
    for (const at of order) project[`late/${round}-${at}.js`] = `export * from '${nameOf(at)}'`
  }
  const steps = samples.flatMap(({ order }, round) => order.map((at) => `${round}-${at}`))
  project['main.js'] = `export default globalThis.trace = (async () => {
    const trace = []
    for (const step of ${JSON.stringify(steps)}) {
      const loaded = await import(/* @vite-ignore */ new URL('late/' + step + '.js', import.meta.url).href)
      const names = Object.keys(loaded)
      for (const name of names) if (name.startsWith('step')) trace.push(loaded[name]())
      trace.push(names.map((name) => name + ' ' + (name.startsWith('count') && loaded[name])))
    }
    return { trace, ran: globalThis.ran }
  })()`
  project['node.js'] = 'import trace from "./main.js"; console.log(JSON.stringify(await trace))'

  const app = await startApp({ files: project })
  const expected = JSON.parse((await runNode(['node.js'], { cwd: app.root })).output)
  expect(expected.ran.length).toBeGreaterThan(100)
  expect(await app.page.evaluate('trace')).toEqual(expected)
})

test('packages that are bundled side by side share files, also where none declares the other', async () => {
  const names = ['a', 'b', 'c', 'd', 'e', 'f']
  const packages = names.map((name, at) =>
    packageFiles(name, {
      'index.js': `export { state } from './state.js'
        export { state as next } from '${names[(at + 1) % names.length]}/state.js'
        export { default as shared } from 'shared'`,
      'state.js': `globalThis.runs.push('${name}'); export const state = {}`,
    }),
  )
  const app = await startApp({
    files: {
      'index.html': '<script>runs = []</script><script type="module" src="/main.js"></script>',
      'main.js': `${names.map((name) => `import * as ${name} from '${name}'`).join('\n')}
        const all = [${names}]
        window.agree = all.map((each, at) => each.next === all[(at + 1) % all.length].state && each.shared === a.shared)`,
      ...Object.assign({}, ...packages),
      ...packageFiles('shared', {
        'index.js': "globalThis.runs.push('shared'); module.exports = {}",
      }),
    },
  })
  await expect.poll(() => app.page.evaluate('window.agree')).toEqual(names.map(() => true))
  expect(await app.page.evaluate('runs.sort()')).toEqual([...names, 'shared'])
})

test('a few files of a very large folder are bundled with all that they import', async () => {
  const icon = (name) => `import wrap from './shared/wrap.js'\nexport default wrap('${name}')`
  const files = {
    'index.html': '<script type="module" src="/main.js"></script>',
    'main.js': `import add from 'icons/add.js'\nimport { edit } from 'icons'\ndocument.title = add + edit`,
    ...packageFiles(
      'icons',
      {
        'index.js': "export { default as edit } from './edit.js'",
        'add.js': icon('add'),
        'edit.js': icon('edit'),
        'shared/wrap.js': 'let count = 0\nexport default (name) => name + ++count',
      },
      { type: 'module', sideEffects: false },
    ),
  }
  const app = await startApp({ files, path: null })
  for (let at = 0; at < 2500; at++) app.write(`node_modules/icons/${'x'.repeat(150)}${at}`, '')
  await app.goto()
  await expect.poll(() => app.page.title()).toBe('add1edit2')
})
