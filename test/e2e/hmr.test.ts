import fs from 'node:fs'
import { expect, test } from 'vitest'
import { describeApp, DEV_MODES } from '../support/app.ts'

describeApp('hot updates', { playground: 'hmr', modes: DEV_MODES }, (app) => {
  const trace = () => app.page.evaluate(() => window.trace).catch(() => undefined)

  /** Makes an edit, and expects exactly this trace from it, without a reload. */
  async function expectUpdate(edit, expected) {
    const loads = app.loads
    await app.page.evaluate(() => (window.trace = []))
    edit()
    await expect.poll(trace).toEqual(expected)
    expect(app.loads).toBe(loads)
  }

  async function expectReload(edit) {
    const loads = app.loads
    app.logs.length = 0
    edit()
    await expect.poll(() => app.loads).toBeGreaterThan(loads)
    await app.connected()
  }

  test('a module accepts itself, and hands data on through dispose', async () => {
    await app.connected()
    await expectUpdate(
      () => app.edit('self.js', "'one'", "'two'"),
      ['dispose one', 'run two after one', 'accepted two'],
    )
    await expectUpdate(
      () => app.edit('self.js', "'two'", "'three'"),
      ['dispose two', 'run three after two', 'accepted three'],
    )
  })

  test('a module accepts one dependency, through the modules in between', () =>
    expectUpdate(() => app.edit('deep.js', 'deep 1', 'deep 2'), ['single: deep 2']))

  test('a module accepts a list, and gets undefined for those that did not change', () =>
    expectUpdate(() => app.edit('right.json', '1', '2'), ['list: undefined 2']))

  test('an update passes through a cycle to its boundary', () =>
    expectUpdate(() => app.edit('pong.js', 'pong 1', 'pong 2'), ['cycle: ping pong 2']))

  test('invalidate passes the update on to the importers', () =>
    expectUpdate(
      () => app.edit('picky.js', 'picky 1', 'picky 2'),
      ['vite:invalidate /picky.js', 'parent: picky 2'],
    ))

  test('a module that nothing imports any more is pruned, and runs again when it returns', async () => {
    await expectUpdate(
      () => app.edit('holder.js', "import './effect.js'", '// gone'),
      ['effect pruned'],
    )
    await expectUpdate(
      () => app.edit('holder.js', '// gone', "import './effect.js'"),
      ['effect runs'],
    )
  })

  test('custom events go both ways, until off', async () => {
    await expectUpdate(() => app.page.evaluate(() => window.ask(20)), ['answer 21'])
    await expectUpdate(
      () => app.page.evaluate(() => (window.stopListening(), window.ask(1), window.askOther())),
      ['other'],
    )
  })

  test('a plugin can take an update over', () =>
    expectUpdate(() => app.write('note.txt', 'read by the plugin'), ['note: read by the plugin']))

  test('a virtual module follows the file that it watches', () =>
    expectUpdate(() => app.write('motto.txt', 'new motto'), ['motto: new motto']))

  test('imported and linked stylesheets update in place', async () => {
    const loads = app.loads
    app.edit('imported.css', 'rgb(1, 1, 1)', 'rgb(2, 2, 2)')
    await expect.poll(() => app.style('h1', 'color')).toBe('rgb(2, 2, 2)')
    app.edit('linked.css', 'rgb(3, 3, 3)', 'rgb(4, 4, 4)')
    await expect.poll(() => app.style('h1', 'background-color')).toBe('rgb(4, 4, 4)')
    await expect.poll(() => app.page.locator('link[rel=stylesheet]').count()).toBe(1)
    expect(app.loads).toBe(loads)
  })

  test('the page hears of each update before and after', async () => {
    const events = await app.page.evaluate(() => window.events)
    expect(events).toEqual(
      expect.arrayContaining(['vite:beforeUpdate', 'vite:afterUpdate', 'vite:beforePrune']),
    )
  })

  test('a syntax error shows its place as text, and the fix clears it', async () => {
    app.write('deep.js', "export const deep = '<img src=x>'\nexport { (")
    await expect.poll(app.overlay).toContain('deep.js:2:')
    expect(await app.overlay()).toContain("1 | export const deep = '<img src=x>'")
    expect(await app.page.locator('vite-error-overlay img').count()).toBe(0)
    await expect.poll(app.output).toContain('deep.js:2:')

    await expectUpdate(() => app.edit('right.json', '2', '3'), ['list: undefined 3'])
    await expect.poll(app.overlay).toContain('deep.js:2:')
    await expectUpdate(
      () => app.write('deep.js', "export const deep = 'deep 3'"),
      ['single: deep 3'],
    )
    expect(await app.overlay()).toBe(null)
  })

  test('a missing import suggests the near name, and creating it mends the page', async () => {
    app.write('deep.js', "export { deep } from './deeper.js'")
    await expect.poll(app.overlay).toContain('Did you mean "./deep.js"?')
    await expectUpdate(
      () => app.write('deeper.js', "export const deep = 'deep 4'"),
      ['single: deep 4'],
    )
    expect(await app.overlay()).toBe(null)
  })

  test('an error that stops the page from loading is mended by a reload', async () => {
    app.write('deeper.js', 'export { (')
    await expect.poll(app.overlay).toContain('deeper.js')
    await app.goto()
    await expect.poll(app.overlay).toContain('deeper.js')
    await expectReload(() => app.write('deeper.js', "export const deep = 'deep 5'"))
    await expect.poll(() => app.text('h1')).toBe('deep 5')
  })

  test('a reload names the chain that accepts no update, in the terminal and the console', async () => {
    await expectReload(() => app.edit('unaccepted.js', '1', '2'))
    const reason = 'unaccepted.js → main.js, which accepts no update'
    await expect.poll(app.output).toContain(reason)
    await expect.poll(() => app.logs).toContain(`[vite] page reloaded: ${reason}`)
  })

  test('a module that declines reloads the page', async () => {
    await expectReload(() => app.edit('declining.js', 'version 1', 'version 2'))
    await expect.poll(() => app.logs.join()).toContain('/declining.js called hot.decline()')
    await expect.poll(app.output).toContain('page reload /declining.js called hot.decline()')
  })

  test('an edit to the page reloads it', async () => {
    await expectReload(() => app.edit('index.html', '<title>HMR', '<title>Edited'))
    expect(await app.page.title()).toBe('Edited')
  })

  test('an edit to the config, a file it imports or an env file restarts the server', async () => {
    const settings = () => app.page.evaluate(() => window.settings).catch(() => undefined)
    await expectReload(() => app.write('.env', 'VITE_NAME=from-env'))
    await expect.poll(settings).toBe('from-env first')
    await expectReload(() => app.edit('label.js', 'first', 'second'))
    await expect.poll(settings).toBe('from-env second')
  })

  test('a second restart does not cut off the reload after the first', async () => {
    const restarts = () => app.output().split('server restarted').length
    const before = restarts()
    app.edit('label.js', 'second', 'third')
    await expect.poll(restarts, { interval: 1 }).toBeGreaterThan(before)
    app.edit('label.js', 'third', 'fourth')
    await expect
      .poll(() => app.page.evaluate('window.settings').catch(() => {}))
      .toContain('fourth')
    await expect
      .poll(() => app.logs.findLast((line) => /connect/.test(line) && !/reloaded/.test(line)))
      .toBe('[vite] connected.')
  })

  test('a broken config leaves the old server running, and its fix restarts it', async () => {
    const config = app.read('vite.config.js')
    fs.appendFileSync(app.pathOf('vite.config.js'), '\nthrow new Error("broken on purpose")')
    await expect.poll(app.output).toContain('The restart failed')
    expect(await (await fetch(new URL('/__vite_ping', app.url))).text()).toBe('pong')
    await expectReload(() => app.write('vite.config.js', config))
    await expect.poll(() => app.text('h1')).toBe('deep 5')
  })
})
