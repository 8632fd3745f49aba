import { expect, onTestFinished, test } from 'vitest'
import { createServer } from '../../dist/node/index.js'
import { openTab } from '../support/browser.ts'
import { createProject } from '../support/project.ts'

const names = Array.from({ length: 700 }, (_, at) => `m${at}`)
const files = {
  'index.html': '<!doctype html><p></p><script type="module" src="/main.js"></script>',
  'main.js': `import last from './last.js'
    ${names.map((name) => `import ${name} from './${name}.js'`).join('\n')}
    document.querySelector('p').textContent = [last, ${names}].reduce((sum, value) => sum + value)`,
  'last.js': "export { default } from './held.js'",
  'held.js': 'export default 1',
  ...Object.fromEntries(names.map((name) => [`${name}.js`, 'export default 1'])),
}

test('a first load gets its early packs while a plugin is still at work, and keeps them', async () => {
  const project = createProject({ files })
  onTestFinished(project.dispose)
  let release
  const held = new Promise((resolve) => (release = resolve))
  const hold = { name: 'hold', transform: (_, id) => (id.endsWith('/held.js') ? held : null) }
  const start = async () => {
    const server = await createServer({
      root: project.root,
      logLevel: 'silent',
      plugins: [hold],
      server: { host: '127.0.0.1', port: 0 },
    })
    onTestFinished(() => server.close())
    return server.listen()
  }
  const tab = await openTab()
  onTestFinished(tab.close)
  const packs = () => tab.requests.filter((request) => /@pack\/\w+\.js$/.test(request))

  const server = await start()
  const [url] = server.resolvedUrls.local
  await tab.page.goto(url, { waitUntil: 'commit' })
  await expect.poll(packs).toHaveLength(1)
  const [early] = packs()
  const map = fetch(early.replace(/js$/, 'map')).then((response) => response.json())
  expect(await tab.text('p')).toBe('')
  release()
  await expect.poll(() => tab.text('p')).toBe('701')
  expect([packs(), tab.errors]).toEqual([[early], []])
  expect((await map).sources).toHaveLength(600)

  await server.close()
  const page = await fetch((await start()).resolvedUrls.local[0]).then((response) =>
    response.text(),
  )
  expect(page).toContain(`async fetchpriority="high" src="${new URL(early).pathname}">`)
  expect(page).not.toContain('/@pack/ahead')
})
