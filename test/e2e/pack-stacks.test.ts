import { expect, test } from 'vitest'
import { describeApp, DEV_MODES } from '../support/app.ts'
import { IS_FIREFOX } from '../support/browser.ts'

const filler = Object.fromEntries(
  Array.from({ length: 30 }, (_, at) => [
    `filler/${at}.js`,
    `export default \`${'x\n'.repeat(2000)}\``,
  ]),
)
const files = {
  ...filler,
  'index.html': '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>',
  'main.js': `${Object.keys(filler)
    .map((name) => `import './${name}'`)
    .join(';')}
    import { add } from './my shop/cart.js'
    window.stacks = { top: new Error().stack, call: add() }
    import('./lazy.js')`,
  'my shop/cart.js': `// A line.\r\nexport function add() {\r\n  return new Error('full').stack\r\n}
    window.add = add; import.meta.hot.accept()`,
  'lazy.js': '\n\n\n\nawait 0; stacks.lazy = new Error().stack; document.title = "done"',
}

describeApp('the text of a stack', { files, modes: DEV_MODES }, (app) => {
  const placesIn = async (expression) =>
    (await app.page.evaluate(expression))
      .match(/http:\S+(?=:\d+\)?$)/gm)
      .map((place) => place.replace(app.url, '').replace(/t=\d+/, 't'))

  test("names each module's own URL and line", async () => {
    await expect.poll(() => app.page.title()).toBe('done')
    expect(await placesIn('stacks.top')).toEqual(['main.js:3'])
    expect(await placesIn('stacks.call')).toEqual(['my%20shop/cart.js:3', 'main.js:3'])
    expect(await placesIn('stacks.lazy')).toEqual(['lazy.js:5'])
  })

  test.skipIf(IS_FIREFOX)('does so while a library has its own way to format it', async () => {
    const read = (prepare) => `{
      const before = Error.prepareStackTrace
      Error.prepareStackTrace = ${prepare}
      const stack = add()
      Error.prepareStackTrace = before
      stack }`
    expect(await placesIn(read('undefined'))).toEqual(['my%20shop/cart.js:3'])
    expect(await app.page.evaluate(read('(_, [site]) => [site.getFunctionName()]'))).toEqual([
      'add',
    ])
    expect(await app.page.evaluate('add()')).toMatch(/^Error: full\n {4}at add \(.*cart.js:3:10\)/)
  })

  test.skipIf(IS_FIREFOX)('leads DevTools to a script with a map', async () => {
    const session = await app.page.context().newCDPSession(app.page)
    const scripts = []
    session.on('Debugger.scriptParsed', (script) => scripts.push(script))
    await session.send('Debugger.enable')
    const { url, sourceMapURL, endLine } = scripts.find((each) => each.url.endsWith('/cart.js'))
    const map = await (await fetch(new URL(sourceMapURL, url))).json()
    expect([map.sources, endLine >= 4]).toEqual([['cart.js'], true])
    await session.detach()
  })

  test('names the instance that a hot update has made', async () => {
    await app.connected()
    app.edit('my shop/cart.js', '// A line.', '// Two\n// lines.')
    await expect.poll(() => placesIn('add()')).toContain('my%20shop/cart.js?t:4')
  })
})
