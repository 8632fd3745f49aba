import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { buildable } from '../support/build.ts'
import { request } from '../support/http.ts'

const files = {
  'vite.config.js': `import fs from 'node:fs'
    const marking = {
      name: 'marking',
      enforce: 'pre',
      resolveId: (source) =>
        source.startsWith('marked:') ? import.meta.dirname + '/' + source.slice(7) + '?mark' : null,
      load: (id) =>
        /\\.css\\?(direct|inline)\\?mark$/.test(id) ? fs.readFileSync(id.split('?')[0], 'utf8') : null,
    }
    export default { base: '/base/', plugins: [marking], build: { assetsInlineLimit: 0 } }`,
  'index.html': `<!doctype html><link rel="icon" href="data:,"><p>home</p>
    <script>
      // import('/in-a-comment.js')
      window.rooted = () => import('/widget.js')
      window.relative = () => import("./widget.js")
      window.fromPublic = () => import('/sdk.js')
      window.data = () => import('/data.json', { with: { type: 'json' } })
      window.ignored = () => import(/* @vite-ignore */ '/left.js')
    </script>
    <script type="text/plain">import('/text.js')</script>
    <script type="module" src="/main.js"></script>`,
  'main.js': `import sdkUrl from '/sdk.js?url'
    import sdkText from '/sdk.js?raw'
    import sheetUrl from '/public.css?url'
    import licence from '/LICENCE?raw'
    import inline from 'marked:marked.css?inline'
    import raw from 'marked:note.txt?raw'
    import url from 'marked:job.js?url'
    window.found = {
      sdkUrl, sdkText, sheetUrl, licence, inline, raw, url,
      job: new URL('./job', import.meta.url).href,
      bareJob: new URL('job', import.meta.url).href,
      dataImports: () => import('./data-imports.js'),
    }`,
  'data-imports.js': `import plain from 'data:text/javascript,export default "a%20b"'
    import { encoded } from 'data:application/javascript;charset=utf-8;base64,${Buffer.from('export const encoded = "é"').toString('base64')}'
    import json from 'data:application/json,{"n":1}' with { type: 'json' }
    const late = await import('data:text/javascript,export default 100 % 7')
    export default [plain, encoded, json.n, late.default]`,
  'widget.js': `import './widget.css'\nimport name from './name.ts'\nexport default name`,
  'widget.css': 'p { order: 3 }',
  'name.ts': `export default 'widget' as string`,
  'data.json': '{ "n": 2 }',
  'job.js': 'self.job = "the job"',
  'note.txt': 'a note',
  'linked.css': 'p { order: 1 }',
  'marked.css': 'p { order: 1 }',
  'public/sdk.js': 'export default "sdk"',
  'public/public.css': 'p { top: 0 }',
  'public/LICENCE': 'free',
}

describeApp('spellings of URLs', { files }, (app) => {
  const get = (path, headers) => request(app.url, `/base${path}`, { headers })
  const found = async () => {
    await app.page.waitForFunction(() => window.found)
    return app.page.evaluate(() => ({ ...window.found, dataImports: null }))
  }
  const textAt = async (url) => (await fetch(new URL(url, app.url))).text()

  test.each([
    ['/', 'application/json, text/plain, */*'],
    ['/items', 'application/json, text/plain, */*'],
    ['/', 'text/*'],
    ['/tmp', '*/*'],
    ['/?open=theme.css', 'text/html'],
    ['/?open=theme.css', '*/*'],
    ['/?theme.css', '*/*'],
    ['/index.html?open=theme.css', 'text/html'],
    ['/index.html?open=theme.css', '*/*'],
    ['/main?open=theme.css', 'text/html'],
    ['/main?import=1', 'text/html'],
    ['/?import', 'text/html'],
  ])('%s for %s is the page', async (path, Accept) => {
    const { headers, text } = await get(path, { Accept })
    expect(headers['content-type']).toMatch(/^text\/html/)
    expect(text).toContain('<p>home</p>')
  })

  test.runIf(app.isDev)('a value in the query does not change what a file is', async () => {
    expect((await get('/note.txt?from=theme.css')).text).toBe('a note')
    for (const path of ['/@vite/client', '/@vite/env']) {
      const [plain, queried] = await Promise.all([get(path), get(`${path}?v=1`)])
      expect([queried.status, queried.text]).toEqual([200, plain.text])
    }
  })

  test.runIf(app.isDev)('a linked sheet whose id a plugin marks is CSS, and updates', async () => {
    await app.connected()
    await app.page.addStyleTag({ url: '/base/@id/marked:linked.css' })
    expect(await app.style('p', 'order')).toBe('1')
    app.edit('linked.css', '1', '2')
    await expect.poll(() => app.style('p', 'order')).toBe('2')
    await app.goto()
  })

  test('a query keeps its meaning before a mark', async () => {
    const { inline, raw, url } = await found()
    expect(inline).toMatch(/^p ?\{ ?order/)
    expect(raw).toBe('a note')
    expect(await textAt(url)).toContain('the job')
  })

  test('public files give their URL and text', async () => {
    expect(await found()).toMatchObject({
      sdkUrl: '/base/sdk.js',
      sdkText: 'export default "sdk"',
      sheetUrl: '/base/public.css',
      licence: 'free',
    })
  })

  test('new URL finds a script without its extension', async () => {
    const { job, bareJob } = await found()
    expect(job).toMatch(/\/job[\w-]*\.js$/)
    expect(bareJob).toBe(job)
    expect(await textAt(job)).toContain('the job')
  })

  test("a classic script's imports are rebased and built", async () => {
    expect(await app.style('p', 'order')).toBe('0')
    const loaded = await app.page.evaluate(async () => {
      const modules = await Promise.all([rooted(), relative(), fromPublic(), data()])
      return modules.map((module) => module.default)
    })
    expect(loaded).toEqual(['widget', 'widget', 'sdk', { n: 2 }])
    expect(await app.style('p', 'order')).toBe('3')
    const { text } = await get('/')
    for (const left of ['/in-a-comment.js', '/left.js', '/text.js'])
      expect(text).toContain(`'${left}'`)
  })

  // Last, since a static import of one turns a packed server to native modules.
  test('data: URLs are modules', async () => {
    await found()
    const values = () =>
      app.page
        .evaluate(async () => (await window.found.dataImports()).default)
        .catch(() => undefined)
    await expect.poll(values).toEqual(['a b', 'é', 1, 2])
  })
})

test('a build of one chunk copies what a classic script imports, and takes in data: URLs', async () => {
  const project = buildable({
    files: {
      'index.html': `<script>import('/w.js')</script><script type="module" src="/main.js"></script>`,
      'main.js': `import a from 'data:text/javascript,export default "taken in"'; console.log(a)`,
      'w.js': 'console.log("widget")',
    },
  })
  await project.build({ build: { rollupOptions: { output: { inlineDynamicImports: true } } } })
  const { 'index.html': page, ...built } = project.built()
  expect(built[/import\("\/(.*?)"\)/.exec(page)[1]]).toBe('console.log("widget")')
  expect(built[/src="\/(.*?)"/.exec(page)[1]]).toMatch(/^(?!.*data:).*taken in/s)
})
