import fs from 'node:fs'
import { expect, test } from 'vitest'
import { describeApp, DEV_MODES } from '../support/app.ts'

const accepting = (imports) =>
  `${imports.map((name) => `import './${name}'`).join('\n')}\nimport.meta.hot.accept()`
const files = {
  'index.html': '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>',
  'main.js': accepting(['main.css', 'left.js', 'right.js']),
  'main.css': 'html { --main: 1 }',
  'left.js': accepting(['outer.js']),
  'right.js': accepting(['shared.css']),
  'outer.js': accepting(['inner.js', 'shared.css']),
  'inner.js': `${accepting(['inner.css'])}\nconsole.log('inner ran')`,
  'inner.css': 'html { --inner: 1 }',
  'shared.css': 'html { --shared: 1 }',
  'vite.config.js': `export default { plugins: [{
    name: 'holds-back',
    configureServer({ ws }) {
      const { send } = ws
      ws.send = (...message) => { send.apply(ws, message); if (message[0].type === 'prune') globalThis.onPrune?.() }
    },
    transform: (code) => code.includes('after the prune') ? new Promise((resolve) => (globalThis.onPrune = resolve)) : null,
  }] }`,
}

describeApp('pruning', { files, modes: DEV_MODES }, (app) => {
  const applied = () =>
    Promise.all(['main', 'inner', 'shared'].map((name) => app.style('html', `--${name}`)))
  const updates = (name) => app.logs.filter((log) => log.includes(`hot updated: /${name}`)).length

  test('takes what only the dropped module imported, which runs again when it returns', async () => {
    await app.connected()
    app.write('left.js', accepting([]))
    await expect.poll(applied).toEqual(['1', '', '1'])
    app.write('left.js', accepting(['outer.js']))
    await expect.poll(applied).toEqual(['1', '1', '1'])
  })

  test('spares the imports of a module that is renamed', async () => {
    app.logs.splice(0)
    fs.copyFileSync(app.pathOf('outer.js'), app.pathOf('renamed.js'))
    app.write('left.js', accepting(['renamed.js']))
    await expect.poll(() => updates('left.js')).toBeGreaterThan(0)
    expect(await applied()).toEqual(['1', '1', '1'])
    expect(app.logs).not.toContain('inner ran')
  })

  test('spares a stylesheet that the same update brings back under another importer', async () => {
    app.logs.splice(0)
    await app.page.evaluate(`import('/@vite/client').then(({ createHotContext }) =>
      createHotContext('/probe').on('vite:beforePrune', () => setTimeout(console.log, 0, 'pruned')))`)
    app.write('right.js', `${accepting(['shared.css', 'inner.css'])} // after the prune`)
    app.write('inner.js', accepting([]))
    await expect.poll(() => app.logs).toContain('pruned')
    await expect.poll(() => updates('right.js')).toBe(1)
    expect([await applied(), app.loads]).toEqual([['1', '1', '1'], 1])
  })

  test('takes what an unused module imports too, and an edit does not bring it back', async () => {
    app.write('right.js', accepting([]))
    app.write('renamed.js', accepting([]))
    await expect.poll(applied).toEqual(['1', '', ''])
    app.write('shared.css', 'html { --shared: 2 }')
    app.write('main.css', 'html { --main: 2 }')
    await expect.poll(applied).toEqual(['2', '', ''])
    expect(app.loads).toBe(1)
  })
})
