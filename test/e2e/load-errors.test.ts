/** Errors that only the browser finds, and how errors read. */
import { describe, expect, test } from 'vitest'
import { DEV_MODES, startApp } from '../support/app.ts'

const page = '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>'
const accept = '\nimport.meta.hot.accept()'
const mainImporting = (name) =>
  `\nimport { ${name} as word } from './word.js'\ndocument.title = word${accept}`
const files = {
  'index.html': page,
  'main.js': mainImporting('word'),
  'word.js': `export const word = 'fine'${accept}`,
}

describe.each(DEV_MODES)('in %s dev', (mode) => {
  const start = (changed) => startApp({ mode, files: { ...files, ...changed } })
  const title = (app) => expect.poll(() => app.page.title().catch(() => ''))

  test('a missing export shows, and its fix brings the page back', async () => {
    const app = await start({ 'main.js': mainImporting('wrod') })
    await expect.poll(app.overlay).toMatch(/export named:? 'wrod'.*main\.js/s)
    if (mode === 'native') expect(await app.overlay()).toContain('main.js:2:10')
    expect(app.output()).toContain('wrod')
    app.edit('main.js', 'wrod', 'word')
    await title(app).toBe('fine')
    expect(await app.overlay()).toBe(null)
  })

  test('so does a syntax error in a plain script', async () => {
    const app = await start({ 'word.js': `export const word = 'fine'\nlet a = = 1${accept}` })
    await expect.poll(app.overlay).toMatch(/word\.js:2:\d/)
    app.edit('word.js', '= =', '=')
    await title(app).toBe('fine')
    expect(await app.overlay()).toBe(null)
  })

  test('a missing export in a hot update shows, and its fix needs no reload', async () => {
    const app = await start()
    await app.connected()
    app.write('main.js', mainImporting('wrod'))
    await expect.poll(app.overlay).toContain('wrod')
    app.write('main.js', `${mainImporting('word')}\ndocument.title += '!'`)
    await title(app).toBe('fine!')
    expect(await app.overlay()).toBe(null)
    expect(app.loads).toBe(1)
  })

  test('a SyntaxError of running code is left to the console', async () => {
    const app = await start({
      'main.js': `new Response('<').json(); setTimeout(() => eval('('))
        import.meta.hot.on('pong', () => (document.title = 'pong'))`,
      'vite.config.js': `export default { plugins: [{ name: 'echo', configureServer: ({ ws }) => ws.on('ping', () => ws.send('pong')) }] }`,
    })
    await expect.poll(() => app.errors.length).toBe(2)
    await app.page.evaluate(
      `import('/@vite/client').then((client) => client.createHotContext('/probe').send('ping'))`,
    )
    await title(app).toBe('pong')
    expect(await app.overlay()).toBe(null)
  })

  test("a plugin's error from before the page opened shows", async () => {
    const app = await start({
      'vite.config.js': `export default { plugins: [{ name: 'checker', configureServer: ({ ws }) =>
        ws.send({ type: 'error', err: { message: 'Found early', stack: '' } }) }] }`,
    })
    await expect.poll(app.overlay).toContain('Found early')
  })

  test("Babel's frame shows once", async () => {
    const app = await start({
      'word.js': 'export const word = = "broken line"',
      'vite.config.js': `import babel from '@babel/core'
        export default { plugins: [{ name: 'babel', transform: (code, id) => id.endsWith('word.js') ? babel.transformSync(code, { filename: id }).code : null }] }`,
    })
    await expect.poll(app.overlay).toContain('Unexpected token')
    for (const text of [await app.overlay(), app.output()])
      expect(text.match(/broken line/g)).toHaveLength(1)
  })

  test('a typo behind an alias gets the near name', async () => {
    const app = await start({
      'main.js': 'import "@/wordd.js"',
      'vite.config.js': 'export default { resolve: { alias: { "@": import.meta.dirname } } }',
    })
    await expect.poll(app.overlay).toContain('Did you mean "@/word.js"?')
    app.write('main.js', 'import "@/far/away.js"')
    await expect.poll(app.overlay).toContain(`An alias makes it "${app.pathOf('far/away.js')}"`)
  })
})
