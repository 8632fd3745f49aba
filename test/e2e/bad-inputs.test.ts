import fs from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { describeApp, DEV_MODES, startApp } from '../support/app.ts'
import { buildable } from '../support/build.ts'
import { startNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'
import { startServer } from '../support/server.ts'

const PAGE =
  '<!doctype html><link rel="icon" href="data:,"><p></p><script type="module" src="/main.js"></script>'
const showing = (text, imports = '') =>
  `${imports}\ndocument.querySelector('p').textContent = '${text}'\n`

/** Each is a file whose third line is bad, and what mends it. All have CRLF line ends. */
const CASES = [
  ['a.ts', '\n\nconst a: = 1', ''],
  ['a.jsx', '\n\nexport default <a></b>', ''],
  ['a.json', '{\n"a": 1,\n"b": oops\n}', '{}'],
  ['import.css', '\n\n@import "./gone.css";', ''],
  ['a.module.css', '\n\n.a { composes: b from "./gone.css" }', ''],
  ['unclosed.module.css', '\n\n.a { color: red', ''],
  ['a.scss', '\n\na { color: $gone }', ''],
  ['a.less', '\n\na { color: @gone }', ''],
  ['a.styl', '\n\n@import "gone"', ''],
  ['glob.js', '\n\nimport.meta.glob(window.pattern)', ''],
  ['asset.js', '\n\nimport "./gone.png"', ''],
  ['wasm.js', '\n\nimport "./gone.wasm?init"', ''],
  ['worker.js', '\n\nimport "./gone.js?worker"', ''],
  ['worker-url.js', '\n\nnew Worker(new URL("./gone.js", import.meta.url))', ''],
  ['package.js', '\n\nimport "no-such-package"', ''],
  ['private.js', '\n\nimport "#gone"', ''],
  ['public.js', '\n\nimport "/data.json"', ''],
  ['class.module.css', '\n\n.a { composes: gone from "./empty.css" }', ''],
].map(([file, bad, good]) => ({ file, bad: bad.replaceAll('\n', '\r\n'), good }))

const files = {
  'index.html': PAGE,
  'main.js': showing('start'),
  'editor.cjs': `#!/usr/bin/env node\nrequire('fs').writeFileSync(__dirname + '/opened', process.argv[2])`,
  'empty.css': '',
  'public/data.json': '{}',
}

function expectPlace(text, { file, bad }) {
  expect(text).toContain(`${file}:3:`)
  expect(text).toContain(`3 | ${bad.split('\r\n')[2]}`)
}

const env = { LAUNCH_EDITOR: './editor.cjs' }

describeApp('bad input', { files, env, folder: 'c# a&b 100%', modes: DEV_MODES }, (app) => {
  test.each(CASES)('$file shows its place, and the page recovers', async (each) => {
    await app.connected()
    const printed = app.output().length
    app.write(each.file, each.bad)
    app.write('main.js', showing(each.file, `import './${each.file}'`))
    try {
      await expect.poll(app.overlay).toContain(`${each.file}:3:`)
      expectPlace(await app.overlay(), each)
      expectPlace(app.output().slice(printed), each)
    } finally {
      app.write(each.file, each.good)
    }
    await expect.poll(() => app.text('p')).toBe(each.file)
    await expect.poll(app.overlay).toBe(null)
  })

  test('an import of a public file says how to use it', () => {
    expect(app.output()).toContain('import "/data.json?url"')
  })

  test('a page with a bad inline script shows its own line', async () => {
    app.write('index.html', `${PAGE}\r\n<script type="module">\r\nimport "./gone.js"\r\n</script>`)
    await expect.poll(app.overlay).toMatch(/index\.html:3:.*3 \| import "\.\/gone\.js"/s)
    app.write('index.html', PAGE)
    await expect.poll(app.overlay).toBe(null)
  })

  test('the overlay’s link opens the file in the editor', async () => {
    fs.chmodSync(app.pathOf('editor.cjs'), 0o755)
    app.write('main.js', 'export { (')
    await app.page.click('vite-error-overlay .file .file-link:has-text("main.js")')
    await expect.poll(() => app.exists('opened') && app.read('opened')).toBe(app.pathOf('main.js'))
    expect(await app.overlay()).toContain('main.js:1:')
  })

  test('the page comes back when the server is stopped and started again', async () => {
    await app.server.stop()
    app.write('main.js', showing('after the restart'))
    const config = { server: { port: Number(new URL(app.url).port) } }
    const server = await startServer(app.root, { mode: app.mode, config })
    onTestFinished(() => server.stop())
    await expect.poll(() => app.text('p')).toBe('after the restart')
    app.write('main.js', showing('and an edit'))
    await expect.poll(() => app.text('p')).toBe('and an edit')
  })
})

test('a build shows the place of each bad input', async () => {
  const project = buildable({ files })
  for (const each of CASES) {
    project.write(each.file, each.bad)
    project.write('main.js', `import './${each.file}'`)
    const error = await project.build().catch((thrown) => thrown)
    expect
      .soft(error.loc, each.file + error.message)
      .toMatchObject({ file: project.pathOf(each.file), line: 3 })
    expect.soft(error.frame ?? '', each.file).toContain(each.bad.split('\r\n')[2])
  }
})

test('a hook that never answers is named, though nothing else keeps the process alive', async () => {
  const runs = [
    ['dev', 'config'],
    ['dev', 'configureServer'],
    ['build', 'transform'],
  ].map(async ([command, hook]) => {
    const plugin = `{ name: 'stuck', ${hook}: () => new Promise(() => {}) }`
    const config = { 'vite.config.js': `export default { plugins: [${plugin}] }` }
    const project = createProject({ files: { ...files, ...config } })
    const run = startNode([CLI, command], { cwd: project.root })
    onTestFinished(() => run.stop('SIGKILL').then(project.dispose))
    await run.waitFor(/has not answered/)
    expect(run.output()).toContain(`The ${hook} hook of the plugin "stuck"`)
  })
  await Promise.all(runs)
})

test('a build names the importer of a Node built-in', async () => {
  const main = 'import { readFile } from "node:fs"\nreadFile()'
  const project = buildable({ files: { ...files, 'main.js': main } })
  await expect(project.build()).rejects.toMatchObject({ loc: { file: project.pathOf('main.js') } })
  expect(project.output()).toContain('main.js imports "node:fs"')
})

test('a plugin that rejects while the server restarts is named, and the next edit mends it', async () => {
  const configWith = (hook) =>
    `export default { define: { HOOK: '"${hook}"' }, plugins: [{ name: 'faulty', async ${hook}() { throw new Error('broken ${hook}') } }] }`
  const main = "document.querySelector('p').textContent = HOOK"
  const app = await startApp({
    files: { ...files, 'main.js': main, 'vite.config.js': configWith('none') },
  })
  await app.connected()
  const shows = async (hook) => {
    app.write('vite.config.js', configWith(hook))
    await expect.poll(() => app.text('p')).toBe(hook)
  }
  const isNamed = (hook) =>
    expect.poll(app.output).toMatch(new RegExp(`broken ${hook}\\s+Plugin: faulty`))
  for (const hook of ['config', 'configResolved', 'configureServer', 'options', 'buildStart']) {
    app.write('vite.config.js', configWith(hook))
    await isNamed(hook)
    await shows(`after_${hook}`)
  }
  for (const hook of ['buildEnd', 'closeBundle']) {
    await shows(hook)
    await shows(`after_${hook}`)
    await isNamed(hook)
  }
})
