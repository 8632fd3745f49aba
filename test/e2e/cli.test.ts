import fs from 'node:fs'
import http2 from 'node:http2'
import { expect, onTestFinished, test } from 'vitest'
import { startBackend } from '../support/http.ts'
import { runNode, startNode } from '../support/process.ts'
import { CAN_LINK, CLI, createProject, REPOSITORY } from '../support/project.ts'

const APP = {
  'web/index.html': '<script type="module" src="/main.js"></script>',
  'web/main.js':
    'const longName = import.meta.env.VITE_NAME\nconsole.log(longName, longName, window.a?.b)',
  'web/.env.1.10': 'VITE_NAME=from-mode',
}

function projectWith(files) {
  const project = createProject({ files: { ...APP, ...files } })
  onTestFinished(project.dispose)
  return {
    ...project,
    run: (line, env) => runNode([CLI, ...line.split(' ')], { cwd: project.root, env }),
    async serve(line, env) {
      const started = startNode([CLI, ...line.split(' ')], { cwd: project.root, env })
      onTestFinished(() => started.stop('SIGKILL'))
      let raw = ''
      for (const stream of [started.child.stdout, started.child.stderr])
        stream.on('data', (text) => (raw += text))
      const [, url] = await started.waitFor(/Local: +(\S+)\n/)
      return { ...started, url, raw: () => raw }
    },
  }
}

test('vite serves with its flags, warns of slips, and closes on a signal', async () => {
  const project = projectWith({
    'other.config.ts': `export default {
      build: { outdir: 'x' },
      test: {},
      plugins: [{
        name: 'probe',
        configureServer() { Promise.reject(new Error('forgotten')) },
        closeBundle() { console.log('closed') },
      }],
    }`,
  })
  const flags = '-c other.config.ts --port 1 --port 0 --host 127.0.0.1 --base /b/ -m 1.10 --cors'
  const server = await project.serve(
    `dev web ${flags} --strictport --outDir x --debug config --profile`,
    { CI: '1' },
  )
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d{4,}\/b\/$/)
  const response = await fetch(`${server.url}main.js`, {
    headers: { origin: 'http://other.example' },
  })
  expect(await response.text()).toContain('from-mode')
  expect(response.headers.get('access-control-allow-origin')).toBeTruthy()

  server.child.kill('SIGINT')
  expect(await server.exited).toBe(130)
  const output = server.output()
  expect(output).toMatch(/ready in \d+ ms/)
  expect(output).toContain('Unknown flag --strictport: did you mean --strictPort?')
  expect(output).toContain('--outDir has no effect here: it belongs to `vite build`')
  expect(output.match(/Unknown option.*/g)).toEqual([
    'Unknown option `build.outdir`: did you mean `outDir`?',
  ])
  for (const text of ['vite:config loaded', 'forgotten', 'closed']) expect(output).toContain(text)
  expect(server.raw()).not.toContain('\x1b')
  expect(JSON.parse(project.read('vite-profile-0.cpuprofile')).nodes.length).toBeGreaterThan(1)
})

test('FORCE_COLOR colours a pipe, unless NO_COLOR is set', async () => {
  const project = projectWith({})
  expect((await project.serve('web --port 0', { FORCE_COLOR: '1', NO_COLOR: '' })).raw()).toContain(
    '\x1b[',
  )
  expect(
    (await project.serve('web --port 0', { FORCE_COLOR: '1', NO_COLOR: '1' })).raw(),
  ).not.toContain('\x1b')
})

test('vite build and vite preview follow their flags', async () => {
  const project = projectWith({})
  const flags =
    '--outDir out --assetsDir 007 --minify false --sourcemap hidden --manifest m.json --target es2019'
  const { code, output } = await project.run(`build --root web -m 1.10 -l warn ${flags}`)
  expect([code, output]).toEqual([0, ''])
  const { file } = JSON.parse(project.read('web/out/m.json'))['index.html']
  const script = project.read(`web/out/${file}`)
  expect(file).toMatch(/^007\//)
  expect(script).toContain('longName = "from-mode"')
  expect(script).not.toMatch(/\?\.b|sourceMappingURL/)
  expect(project.exists(`web/out/${file}.map`)).toBe(true)

  const { url } = await project.serve('preview web --outDir out --port 0 --host 127.0.0.1 --https')
  const session = http2.connect(url, { rejectUnauthorized: false })
  onTestFinished(() => session.destroy())
  expect((await session.request({ ':path': '/' }).toArray()).join('')).toContain(file)
})

test.each(['dev', 'preview'])('vite %s follows --open and --strictPort', async (command) => {
  const project = projectWith({
    'web/dist/index.html': '',
    'browser.js': 'console.log("opened " + process.argv[2])',
  })
  const taken = await startBackend()
  onTestFinished(taken.close)
  const line = `${command} web --host 127.0.0.1 --port ${taken.port}`
  const server = await project.serve(`${line} --open /about?a`, { BROWSER: 'browser.js' })
  expect(Number(new URL(server.url).port)).toBeGreaterThan(taken.port)
  expect((await server.waitFor(/opened (\S+)\n/))[1]).toBe(`${server.url}about?a`)

  const { code, output } = await project.run(`${line} --strictPort`)
  expect([code, output]).toEqual([1, expect.stringMatching(`${taken.port} is .*in use`)])
})

test('vite build follows --emptyOutDir, --assetsInlineLimit, --ssrManifest and --filter', async () => {
  const project = projectWith({
    'web/main.js': 'import icon from "./icon.png"; console.log(icon)',
    'web/icon.png': 'small',
    'web/vite.config.js': 'export default {}',
    'out/stale.txt': '',
  })
  const flags = '--emptyOutDir --assetsInlineLimit 0 --ssrManifest s.json -d config -f plugins:'
  const { code, output } = await project.run(`build web --outDir ../out ${flags}`)
  expect(code, output).toBe(0)
  expect(project.exists('out/stale.txt')).toBe(false)
  expect(output).toMatch(/assets\/icon-.*\.png/)
  expect(JSON.parse(project.read('out/s.json'))).toHaveProperty(['main.js'])
  expect(output.match(/^vite:config \S+/gm)).toEqual(['vite:config plugins:'])
})

test.each([
  ['', true],
  [' --clearScreen false', false],
  [' --no-clearScreen', false],
])('vite build%s lets a message clear a terminal: %s', async (flag, clears) => {
  const project = projectWith({
    'web/vite.config.js': `export default { plugins: [{
      name: 'clear',
      configResolved({ logger }) {
        Object.assign(process.stdout, { isTTY: true, rows: 12 })
        logger.info('hello', { clear: true })
        process.exit()
      },
    }] }`,
  })
  const { output } = await project.run(`build web${flag}`, { CI: '' })
  expect(output).toBe(`${'\n'.repeat(clears ? 11 : 0)}hello\n`)
})

test('vite build --watch builds again after an edit', async () => {
  const project = projectWith({})
  const watcher = startNode([CLI, 'build', 'web', '-w', '--ssr', 'main.js'], { cwd: project.root })
  onTestFinished(() => watcher.stop())
  await watcher.waitFor(/built in/)
  // The watcher may start a moment after the first build, so the edit is repeated.
  await expect
    .poll(
      () => {
        const built = project.exists('web/dist/main.js') && project.read('web/dist/main.js')
        project.write('web/main.js', 'console.log("second")')
        return built
      },
      { interval: 300 },
    )
    .toContain('second')
})

test('vite optimize fills the cache', async () => {
  const project = projectWith({ 'web/main.js': 'import "react"' })
  const { code, output } = await project.run('optimize web --force')
  expect(code, output).toBe(0)
  expect(output).toContain('Pre-bundled: react')
})

test.each([
  ['biuld', 'Did you mean the command `build`?'],
  ['--port', '`--port <port>` value is missing'],
  ['build -c broken.ts', 'broken.ts:3:18'],
])('vite %s fails with a message and no stack', async (line, message) => {
  const project = projectWith({ 'broken.ts': 'type A = 1\n\nexport default { nope }' })
  const { code, output } = await project.run(line)
  expect(code).toBe(1)
  expect(output).toContain(message)
  expect(output).not.toMatch(/^\s+at /m)
})

test('an idle server gives the memory of its start back', async () => {
  const project = projectWith({
    'vite.config.js': `export default { plugins: [{
      name: 'hoarder',
      configureServer({ middlewares }) {
        let hoard = Array.from({ length: 2e6 }, (_, at) => ({ at }))
        middlewares.use('/heap', (_, res) => {
          hoard = undefined
          res.end(String(process.memoryUsage().heapTotal / 1e6))
        })
      },
    }] }`,
  })
  const { url } = await project.serve('--host 127.0.0.1 --port 0')
  const heap = async () => Number(await (await fetch(`${url}heap`)).text())
  expect(await heap()).toBeGreaterThan(80)
  await expect.poll(heap, { interval: 600 }).toBeLessThan(30)
})

test.runIf(CAN_LINK)(
  'compiled code is kept in a private folder, and a damaged or exposed copy is not run',
  async () => {
    const project = projectWith({
      'temp/.keep': '',
      'vite.config.js': `import { createRequire } from 'node:module'
        import 'vite'
        const copies = Object.values(createRequire(import.meta.url).cache).filter(({ id }) => id.endsWith('subito.cjs'))
        console.log(copies.map((copy) => copy.hostImport ? 'compiled' : 'plain').join())
        export default { root: 'web' }`,
    })
    const folder = project.pathOf(`temp/subito-code-${process.getuid()}`)
    async function build(env) {
      const { code, output } = await project.run('build', {
        TMPDIR: project.pathOf('temp'),
        ...env,
      })
      expect(code, output).toBe(0)
      return output.split('\n')[0]
    }
    expect(await build({ NODE_DISABLE_COMPILE_CACHE: '1' })).toBe('plain')
    expect(fs.existsSync(folder)).toBe(false)

    expect(await build()).toBe('compiled')
    const file = `${folder}/${fs.readdirSync(folder)}`
    const { ino } = fs.statSync(file)
    expect(await build()).toBe('compiled')
    expect(fs.statSync(file).ino).toBe(ino)

    fs.writeFileSync(file, fs.readFileSync(file).fill(0, 1000))
    expect(await build()).toBe('compiled')
    expect(fs.statSync(file).ino).not.toBe(ino)

    fs.chmodSync(folder, 0o777)
    expect(await build()).toBe('plain')
  },
)

test('with compiled code from another install, stack traces name this one', async () => {
  const project = projectWith({
    'temp/.keep': '',
    'vite.config.js': `export default { root: 'web', plugins: [{ name: 'tells', config: () => console.log(new Error().stack) }] }`,
  })
  for (const name of ['bin', 'dist', 'package.json'])
    fs.cpSync(`${REPOSITORY}/${name}`, project.pathOf(`second/${name}`), { recursive: true })
  const env = { TMPDIR: project.pathOf('temp') }
  await project.run('build', env)
  const { output } = await runNode(['second/bin/subito.js', 'build'], { cwd: project.root, env })
  expect(output).toMatch(/second.dist.node.subito\.cjs/)
})
