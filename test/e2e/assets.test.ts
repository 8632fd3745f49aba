import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { imageWidths, svg } from '../support/images.ts'

const files = {
  'public/a&b c.svg': svg(31),
  'src/(blog)/图 #1.svg': svg(32),
  'src/(blog)/a+b 100%.svg': svg(33) + ' '.repeat(5000),
  'src/(blog)/图 jp.svg': svg(34),
  'src/(blog)/utf16.txt': Buffer.from('\uFEFFgrüße', 'utf16le'),
  'src/(blog)/names.js': `
    import spaced from '/a&b c.svg'
    import hashed from './图 #1.svg?no-inline'
    import percent from './a+b 100%.svg'
    import text from './utf16.txt?raw'
    import part from './part.html?raw'
    import { icon } from 'icon-kit'
    import { showImage, showText } from '../show.js'
    const country = 'jp'
    showImage('spaced', spaced)
    showImage('hashed', hashed)
    showImage('percent', percent)
    showImage('escaped', new URL('./%E5%9B%BE%20%231.svg', import.meta.url).href)
    showImage('from-brackets', new URL(\`./图 \${country}.svg\`, import.meta.url).href)
    showImage('aliased', new URL(\`@/flags/\${country}.svg\`, import.meta.url).href)
    showImage('dependency', icon)
    showText('part', part)
    showText('utf16', text)`,
  'src/(blog)/part.html': '<p>part</p>',
  'node_modules/icon-kit/package.json': { name: 'icon-kit', type: 'module', main: 'lib/index.js' },
  'node_modules/icon-kit/lib/index.js': `export const icon = new URL('../icon.svg', import.meta.url).href`,
  'node_modules/icon-kit/icon.svg': svg(35),
  'index.html': `<link rel="icon" href="data:,"><dl></dl>
    <script type="module" src="/src/main.js"></script>
    <script type="module" src="/src/(blog)/names.js"></script>`,
  '.env': 'SECRET=hunter2',
  'key.pem': 'hunter2',
  '../outside.html': 'hunter2',
  '../outside.svg': 'hunter2',
  'linked.html': { link: '../outside.html' },
  'linked.svg': { link: '../outside.svg' },
  'public/linked.txt': { link: '../../outside.html' },
}
const config = { resolve: { alias: { '@': '/src' } }, server: { fs: { allow: ['.'] } } }

describeApp('assets', { playground: 'assets', folder: 'c# [my%20app]', files, config }, (app) => {
  const srcOf = (id) => app.page.getAttribute(`#${id}`, 'src')
  const fetchText = (url) => app.page.evaluate(async (to) => (await fetch(to)).text(), url)

  test('shows every image, whatever its name and however it is reached', async () => {
    await expect
      .poll(() => imageWidths(app.page))
      .toEqual({
        logo: 20,
        small: 8,
        large: 40,
        'upper-case': 12,
        'forced-inline': 40,
        'forced-file': 8,
        public: 16,
        'new-url': 40,
        'new-url-public': 16,
        sprite: 10,
        france: 21,
        japan: 22,
        spaced: 31,
        hashed: 32,
        percent: 33,
        escaped: 32,
        'from-brackets': 34,
        aliased: 22,
        dependency: 35,
      })
    expect(app.errors).toEqual([])
  })

  test('inlines small files in a build, and obeys ?inline and ?no-inline', async () => {
    expect(await srcOf('small')).toMatch(
      app.isDev ? '/src/images/small.png' : /^data:image\/png;base64,/,
    )
    expect(await srcOf('logo')).toMatch(
      app.isDev ? '/src/images/logo.svg' : /^data:image\/svg\+xml,[^\s"'()#]+$/,
    )
    expect(await srcOf('large')).toMatch(
      app.isDev ? '/src/images/large.png' : /^\/assets\/large-[\w-]{8}\.png$/,
    )
    expect(await srcOf('forced-inline')).toMatch(/^data:/)
    expect(await srcOf('forced-file')).toMatch(/^\/.*small.*\.png$/)
    expect(await srcOf('sprite')).toMatch(/^http.*\.svg#box__a$/)
    expect(await srcOf('public')).toBe('/badge.png')
  })

  test('gives text for ?raw, and a URL for ?url and assetsInclude', async () => {
    const note = 'Plain text with $& and "quotes".\n'
    expect(await app.text('#raw')).toBe(note)
    expect(await app.text('#utf16')).toBe('grüße')
    expect(await app.text('#public-raw')).toBe('from the public folder\n')
    expect(await fetchText(await app.text('#url'))).toBe(note)
    expect(await fetchText(await app.text('#mesh'))).toBe('a model\n')
  })

  test('leaves a string, a marked call and a template with no file to the browser', async () => {
    const folder = `${app.url}${app.isDev ? 'src' : 'assets'}`
    expect(await app.text('#lookalike')).toBe("new URL('./images/large.png', import.meta.url)")
    expect(await app.text('#ignored')).toBe(`${folder}/images/large.png`)
    expect(await app.text('#no-flag')).toBe(`${folder}/flags/xx.svg`)
  })

  test.runIf(app.isDev)('serves an asset as a module only with ?import', async () => {
    expect(await fetchText('/src/flags/fr.svg')).toBe(app.read('src/flags/fr.svg'))
    expect(await fetchText('/src/flags/fr.svg?import')).toContain(
      'export default "/src/flags/fr.svg"',
    )
  })

  test.runIf(app.isDev)('shows an edited image by a hot update, and edited text too', async () => {
    await app.connected()
    const { loads } = app
    app.write('src/images/logo.svg', svg(50))
    await expect.poll(() => imageWidths(app.page)).toMatchObject({ logo: 50 })
    expect(app.loads).toBe(loads)
    app.write('src/notes/note.md', 'edited')
    await expect.poll(() => app.text('#raw')).toBe('edited')
    await app.goto()
    await expect.poll(() => app.logs.at(-1)).toBe('[vite] connected.')
    app.write('src/(blog)/part.html', '<p>edited</p>')
    await expect.poll(() => app.text('#part')).toBe('<p>edited</p>')
  })

  test
    .runIf(app.isDev)
    .each([
      '.env?raw',
      '.env?import&raw',
      'key.pem?import&url&inline',
      'linked.svg?import&inline',
      'linked.svg?import&raw',
      'linked.txt?import&raw',
      'linked.html',
    ])('refuses %s', async (path) => {
    const response = await fetch(app.url + path)
    expect(response.status).toBe(403)
    expect(await response.text()).not.toContain('hunter2')
  })
})
