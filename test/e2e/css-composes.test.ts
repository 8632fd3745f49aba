import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'

const composer = (name, base, order) =>
  `.${name} { composes: base from './${base}'; ${order ? `order: ${order}` : 'opacity: 0.5'} }`

const files = {
  'index.html': '<body><script type="module" src="/main.js"></script>',
  'vite.config.js': `export default { plugins: [{
    name: 'changes', enforce: 'pre',
    transform: (code, id) => (id.endsWith('changed.module.css') ? '/* new */\\n' + code : null),
  }] }`,
  'main.js': `import { first } from './first.module.css'
    import second from './second.module.css'
    import { base } from './base.module.css'
    import { third } from './third.module.css'
    import { fourth } from './fourth.module.css'
    import { fifth } from './fifth.module.css'
    import text from './first.module.css?inline'
    const show = (names) => Object.entries(names).forEach(([id, className]) =>
      document.body.append(Object.assign(document.createElement('p'), { id, className })))
    show({ first, second: second.second, base, third, fourth, fifth })
    Object.assign(window, { text, late: () => import('./late.module.css').then((m) => show({ late: m.late })) })`,
  'root.module.css': '.root { order: 9; z-index: 9 }',
  'base.module.css': `.base { composes: root from './root.module.css'; order: 1; flex-grow: 1 }`,
  'plain.scss': '$one: 1; .base { order: $one; flex-grow: $one }',
  'changed.module.css': '.base { flex-grow: 1 }',
  'first.module.css': composer('first', 'base.module.css', 2),
  'second.module.css': composer('second', 'base.module.css'),
  'third.module.css': composer('third', 'plain.scss', 3),
  'fourth.module.css': composer('fourth', 'plain.scss'),
  'fifth.module.css': composer('fifth', 'changed.module.css', 5),
  'late.module.css': composer('late', 'base.module.css'),
}

function body(app) {
  const stylesOf = (id) =>
    Promise.all(['order', 'flex-grow'].map((name) => app.style(`#${id}`, name))).then(String)

  test('applies once, before each module that composes it', async () => {
    await app.page.waitForFunction('window.late')
    await app.page.evaluate('late()')
    const ids = ['first', 'second', 'base', 'third', 'fourth', 'fifth', 'late']
    expect(await Promise.all(ids.map(stylesOf))).toEqual([2, 1, 1, 3, 1, 5, 1].map((n) => `${n},1`))
    expect(await app.style('#first', 'z-index')).toBe('9')
  })

  test('is part of an inline sheet', async () => {
    expect(await app.page.evaluate('text')).toContain('flex-grow')
  })

  test.runIf(app.isDev)('shows an edit', async () => {
    await app.connected()
    app.edit('base.module.css', 'flex-grow: 1', 'flex-grow: 4')
    await expect.poll(() => stylesOf('first')).toBe('2,4')
  })
}

describeApp('a composed class', { files }, body)
describeApp(
  'a composed class under Rolldown',
  { files, modes: ['build'], config: { build: { bundler: 'rolldown' } } },
  body,
)
describeApp(
  'a composed class under Lightning CSS',
  { files, modes: ['native', 'build'], config: { css: { transformer: 'lightningcss' } } },
  body,
)
