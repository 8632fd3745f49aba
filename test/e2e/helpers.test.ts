import { expect, onTestFinished, test } from 'vitest'
import { startApp } from '../support/app.ts'
import { runNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'

/** Runs a script that knows of every process and thread that its server starts. */
async function resultOf(script, files = {}) {
  const host = `import { subscribe } from 'node:diagnostics_channel'
    import { once } from 'node:events'
    import * as vite from 'vite'
    const [children, threads] = [[], []]
    subscribe('child_process', (message) => children.push(message.process))
    process.on('worker', (thread) => threads.push(thread))
    const server = await vite.createServer({ server: { middlewareMode: true, ws: false, watch: null } })
    const stay = setInterval(() => {}, 1000)
    console.log('RESULT', JSON.stringify(await (async () => { ${script} })()))
    clearInterval(stay)
    await server.close()`
  const project = createProject({ files: { ...files, 'host.js': host } })
  onTestFinished(project.dispose)
  const { output } = await runNode(['host.js'], { cwd: project.root })
  expect(output).toContain('RESULT')
  return JSON.parse(/RESULT (.*)\n/.exec(output)[1])
}

test('parseAst gives each call its own tree, though wake-ups come at any time', async () => {
  const wrong = await resultOf(`const { wait } = Atomics
    let waits = 0
    Atomics.wait = (...args) => (++waits % 2 ? 'ok' : wait(...args))
    return Array.from({ length: 200 }, (_, at) => vite.parseAst(String(at)).body[0].expression.value)
      .filter((value, at) => value !== at)`)
  expect(wrong).toEqual([])
})

test('esbuild starts again after each kill, for the calls under way too', async () => {
  const codes = await resultOf(`const codes = []
    const compile = async (at) => codes.push((await vite.transformWithEsbuild('let a: 1 = ' + at, 'a.ts')).code.trim())
    const kill = () => children.findLast(({ spawnfile }) => /esbuild/.test(spawnfile)).kill('SIGKILL')
    await compile(0)
    kill()
    await Promise.all([1, 1, 1].map(compile))
    kill()
    await once(children.at(-1), 'close')
    await compile(2)
    return [...codes, children.filter(({ spawnfile }) => /esbuild/.test(spawnfile)).length]`)
  expect(codes).toEqual([...[0, 1, 1, 1, 2].map((at) => `let a = ${at};`), 3])
})

test('the threads of Sass and of the parser start again', async () => {
  const found = await resultOf(
    `const work = async (name) => [
      /order: \\d/.exec((await server.transformRequest(name + '?direct')).code)[0],
      vite.parseAst('1').type,
    ]
    await work('/a.scss')
    await new Promise(setImmediate)
    const ended = threads.splice(0)
    await Promise.all(ended.map((thread) => thread.terminate()))
    const again = await work('/b.scss')
    await new Promise(setImmediate)
    return [again, threads.length]`,
    { 'a.scss': 'p { order: 1 }', 'b.scss': 'p { order: 1 + 1 }' },
  )
  expect(found).toEqual([['order: 2', 'Program'], 2])
})

test("sass-embedded's process starts again", async () => {
  // As the package does, it leaves a call waiting when its process is gone.
  const standIn = `const { spawn } = require('node:child_process')
    exports.compileStringAsync = () => {}
    exports.initAsyncCompiler = async () => {
      const child = spawn(process.execPath, ['-e', 'process.stdin.pipe(process.stdout)'])
      return {
        process: child,
        dispose: async () => child.stdin.end(),
        compileStringAsync: (source) => new Promise((resolve) => {
          child.stdout.once('data', (css) => resolve({ css: String(css), loadedUrls: [] }))
          child.stdin.write(source)
        }),
      }
    }`
  const css = await resultOf(
    `await server.transformRequest('/a.scss?direct')
    children.findLast(({ spawnargs }) => spawnargs.includes('-e')).kill('SIGKILL')
    return (await server.transformRequest('/b.scss?direct')).code`,
    {
      'node_modules/sass-embedded/package.json': { name: 'sass-embedded' },
      'node_modules/sass-embedded/index.js': standIn,
      'a.scss': 'p { order: 1 }',
      'b.scss': 'p { order: 2 }',
    },
  )
  expect(css).toContain('order: 2')
})

test('a preload that works only on the main thread reaches no helper', async () => {
  const app = await startApp({
    env: { NODE_OPTIONS: '--require ./preload.cjs' },
    files: {
      'preload.cjs': 'process.chdir(process.cwd())',
      'vite.config.ts': `import { parseAst } from 'vite'
        { using nothing = null }
        export default { plugins: [{ name: 'parses', transform: () => void parseAst('1') }] }`,
      'index.html': '<p></p><script type="module" src="/main.ts"></script>',
      'main.ts': `import clsx from 'clsx'
        import './a.scss'
        document.querySelector('p')!.textContent = clsx('a', 'b')`,
      'a.scss': 'p { order: 1 + 1 }',
    },
  })
  await expect.poll(() => app.text('p')).toBe('a b')
  expect(await app.style('p', 'order')).toBe('2')
})

test('import() works in a function that a config or server code makes from text', async () => {
  const importing = `(await new Function('n', 'return import(n)')('clsx')).default('a', 'b')`
  const project = createProject({
    files: {
      'server.js': `export default (await new Function('n', 'return import(n)')('node:path')).posix.sep`,
      'vite.config.js': `console.log('config', ${importing})
        export default { plugins: [{ name: 'loads', async configureServer(server) {
          console.log('loader', (await server.ssrLoadModule('/server.js')).default)
          console.log('runner', (await server.environments.ssr.runner.import('/server.js')).default)
          process.exit()
        } }] }`,
    },
  })
  onTestFinished(project.dispose)
  // The second start has the command's compiled code from its cache.
  for (let start = 0; start < 2; start++) {
    const { output } = await runNode([CLI], { cwd: project.root })
    expect(output).toMatch(/config a b[^]*loader \/\n[^]*runner \/\n/)
  }
})
