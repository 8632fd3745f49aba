import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { examplesOf } from '../support/manual.ts'
import { runNode } from '../support/process.ts'
import { CLI } from '../support/project.ts'

const examples = examplesOf('plugins.md')

const files = {
  ...examples,
  'index.html': '<p id="app"></p><script type="module" src="/main.js"></script>',
  'tables/prices.csv': 'item,price\ntea,3\n',
}

describeApp("the manual's plugin", { files }, (app) => {
  const shows = (text) => expect.poll(() => app.text('#app')).toBe(text)

  test('gives rows, a virtual module and a tag', async () => {
    await shows('prices.csv: tea costs 3')
    expect(await app.page.getAttribute('meta[name=tables]', 'content')).toBe('csv')
  })

  test.runIf(app.isDev)('follows tables that change, come and go, with no reload', async () => {
    await app.connected()
    app.edit('tables/prices.csv', '3', '4')
    await shows('prices.csv: tea costs 4')
    app.write('tables/stock.csv', 'item\n')
    await shows('prices.csv stock.csv: tea costs 4')
    app.remove('tables/stock.csv')
    await shows('prices.csv: tea costs 4')
    expect([app.loads, app.errors]).toEqual([1, []])
  })

  test('a short row is reported with its file, its line and the plugin', async () => {
    app.write('tables/prices.csv', 'item,price\ntea\n')
    const report = app.isDev
      ? app.overlay
      : async () => (await runNode([CLI, 'build'], { cwd: app.root })).output
    await expect.poll(report).toContain('Expected 2 cells')
    const text = await report()
    expect(text).toContain('prices.csv:2:')
    expect(text).toMatch(/plugin\W+csv/i)
  })
})
