// These also run with the server on Windows' Node: see `npm run test:windows`.
import { describe, expect, test } from 'vitest'
import { describeApp, DEV_MODES, startApp } from '../support/app.ts'

const page = (script) =>
  `<!doctype html><link rel="icon" href="data:,"><p></p><script type="module" src="${script}"></script>`

const NATIVE_PATHS = {
  'index.html': page('/src/main.tsx'),
  'tsconfig.json': { compilerOptions: { useDefineForClassFields: false } },
  'src/main.tsx': `import { createRoot } from 'react-dom/client'
import { text } from 'named'
import './style.css'
createRoot(document.querySelector('p')).render(<b>{text}</b>)`,
  'src/style.css': 'p { order: 1 }',
  'src/lib/named.ts': `class Fields { declared: string }
export const text = Object.keys(import.meta.glob('./parts/*.js')) + ' ' + Object.keys(new Fields()).length`,
  'src/lib/parts/a.js': '',
  'private (old)/key.txt': 'secret',
  'src/notes.txt': 'secret',
  'vite.config.js': `import path from 'node:path'
const inLowerCase = (file) => path.resolve(file).replace(/^\\w:/, (drive) => drive.toLowerCase())
export default {
  root: inLowerCase('.'),
  server: { fs: { allow: [inLowerCase('.')], deny: [path.resolve('private (old)/**'), path.join('src', 'notes.txt')] } },
  plugins: [{ name: 'native', resolveId: (id) => (id === 'named' ? inLowerCase('src/lib/named.ts') : null) }],
}`,
}

describeApp("paths in the system's own spelling", { files: NATIVE_PATHS }, (app) => {
  test("a plugin's id keeps its globs and its tsconfig", () =>
    expect.poll(() => app.text('p')).toBe('./parts/a.js 0'))

  test.runIf(app.isDev)("the guard's options hold", async () => {
    for (const file of ['private (old)/key.txt', 'src/notes.txt'])
      expect((await fetch(app.url + file)).status, file).toBe(403)
  })

  test.runIf(app.isDev)('edits show', async () => {
    await app.connected()
    app.edit('src/style.css', '1', '2')
    await expect.poll(() => app.style('p', 'order')).toBe('2')
    app.edit('src/lib/named.ts', "' '", "' and '")
    await expect.poll(() => app.text('p')).toBe('./parts/a.js and 0')
  })
})

const SMALL = {
  'index.html': page('/main.js'),
  'main.js':
    "import word from 'word'\nimport part from './part.js'\ndocument.querySelector('p').textContent = word + part",
  'part.js': "export default ' one'",
  'node_modules/word/package.json': { name: 'word' },
  'node_modules/word/index.js': "module.exports = 'word'",
}

/** Each stands in for a drive's answer to the system's own call, in every thread. */
const DRIVES = {
  'a RAM disk': "throw Object.assign(new Error('EISDIR'), { code: 'EISDIR' })",
  'a mapped drive': String.raw`return native(...given).replace(/^\w:/, '\\\\server\\share')`,
}
for (const [drive, answer] of Object.entries(DRIVES)) {
  const files = {
    ...SMALL,
    'drive.cjs': `const fs = require('node:fs'), { native } = fs.realpathSync
fs.realpathSync.native = (...given) => { ${answer} }`,
  }
  describeApp(
    `a project on ${drive}`,
    { files, env: { NODE_OPTIONS: '-r ./drive.cjs' } },
    (app) => {
      test('runs', () => expect.poll(() => app.text('p')).toBe('word one'))
    },
  )
}

describe.each(DEV_MODES)('(%s)', (mode) => {
  test.each([
    ['ahead of', -3_600_000],
    ['behind', 3_600_000],
  ])("with the disk's clock %s the process's, only edits reload and restart", async (_, shift) => {
    const app = await startApp({
      mode,
      env: { NODE_OPTIONS: '-r ./clock.cjs' },
      files: {
        ...SMALL,
        'clock.cjs': `const { now } = Date\nDate.now = () => now() + ${shift}`,
        'vite.config.js': `export default { plugins: [{ name: 'tells', configureServer({ watcher }) {
          watcher.on('ready', () => setImmediate(() => console.log('is watching')))
        } }] }`,
      },
    })
    await app.connected()
    await app.server.waitFor(/is watching/)
    for (const [from, to] of [
      ['one', 'two'],
      ['two', 'three'],
    ]) {
      app.logs.length = 0
      app.edit('part.js', from, to)
      await expect.poll(() => app.text('p')).toBe(`word ${to}`)
      await app.connected()
    }
    expect(app.output().match(/page reload|restarting/g)).toEqual(['page reload', 'page reload'])
  })
})
