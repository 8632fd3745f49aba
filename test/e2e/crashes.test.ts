import fs from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { DEV_MODES, describeApp } from '../support/app.ts'
import { startNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'

const TERMS = 100_000
/** Each, with the value that it exports if it is valid. */
const INPUTS = {
  string: ["export { 'title' }"],
  dots: ['export default class { ... }'],
  sum: [
    `const one = Date.now() && 1\nexport default ${Array(TERMS).fill('one').join(' + ')}`,
    TERMS,
  ],
  line: [`const text = "${'a'.repeat(12e6)}"; export default await text.length`, 12e6],
  nest: [`export default ${'['.repeat(TERMS)}${']'.repeat(TERMS)}.length`, 1],
}
const CASES = Object.keys(INPUTS).flatMap((name) =>
  ['js', 'ts', 'tsx'].map((extension) => [`${name}.${extension}`, INPUTS[name][1]]),
)
const inputFiles = Object.fromEntries(CASES.map(([file]) => [file, INPUTS[file.split('.')[0]][0]]))
/** Deeper than V8 itself can go, so a browser fails on it too. */
const isTooDeep = (file) => file.startsWith('nest')

const files = {
  'index.html':
    '<!doctype html><link rel="icon" href="data:,"><script type="module" src="/main.ts"></script>',
  'main.ts': `import title from './title.ts'
    document.title = title
    window.load = (url) => import(/* @vite-ignore */ url).then((m) => m.default, () => 'failed')`,
  'title.ts': 'export default "first" as string',
  'vite.config.js': 'export default {}',
  ...inputFiles,
}

describeApp('input that crashes a native parser', { modes: DEV_MODES, files }, (app) => {
  test.each(CASES.filter(([file]) => !isTooDeep(file)))(
    '%s works or is in the overlay',
    async (file, value) => {
      await app.page.waitForFunction('window.load')
      await app.connected()
      expect(await app.page.evaluate(`load('/${file}')`)).toBe(value ?? 'failed')
      // Natively, plain JavaScript that the lexer accepts reaches the browser, which reports it.
      const isParsed = file !== 'dots.js' || app.mode === 'packed'
      if (!value && isParsed) await expect.poll(app.overlay).toContain(file)
    },
  )

  test('fails alone when it is too deep for any engine', async () => {
    for (const [file] of CASES.filter(([name]) => isTooDeep(name)))
      expect(await app.page.evaluate(`load('/${file}')`)).toBe('failed')
    expect((await fetch(`${app.url}title.ts`)).status).toBe(200)
  })

  test('can be saved and mended, in a module and in the config', async () => {
    app.write('title.ts', INPUTS.string[0])
    await expect.poll(app.overlay).toContain('title.ts')
    app.write('title.ts', 'export default "second"')
    await expect.poll(() => app.page.title().catch(() => {})).toBe('second')
    app.write('vite.config.js', INPUTS.string[0])
    await expect.poll(app.output).toContain('The restart failed')
    app.write('vite.config.js', 'class Plugin { ... }')
    await expect.poll(() => app.output().match(/The restart failed/g)).toHaveLength(2)
    app.write('vite.config.js', 'export default {}')
    await expect.poll(app.output).toContain('server restarted')
  })
})

const HOSTS = {
  'the CLI': [CLI, '--host', '127.0.0.1', '--port', '0'],
  'middleware mode': ['host.js'],
}

test.each(Object.keys(HOSTS))('%s answers each such input, and serves on', async (name) => {
  const host = `import http from 'node:http'
    import { createServer } from 'vite'
    const { middlewares } = await createServer({ server: { middlewareMode: true, ws: false } })
    const server = http.createServer(middlewares).listen(0, '127.0.0.1', () =>
      console.log('Local: http://127.0.0.1:' + server.address().port + '/'))`
  const project = createProject({ files: { ...files, 'host.js': host } })
  const started = startNode(HOSTS[name], { cwd: project.root })
  onTestFinished(() => started.stop('SIGKILL').then(project.dispose))
  const [, url] = await started.waitFor(/Local: +(\S+)\n/)

  for (const [file, value] of CASES.filter(([each]) => each.endsWith('.ts'))) {
    const response = await fetch(url + file)
    await response.arrayBuffer()
    if (value && !isTooDeep(file)) expect(response.status, file).toBe(200)
    if (!value) await expect.poll(started.output).toContain(file)
  }
  expect(await (await fetch(`${url}title.ts`)).text()).toContain('export default "first";')
})

describe("in the user's own process", () => {
  function start(script, more = {}) {
    const host = `import { createServer, parseAst, transformWithOxc } from 'vite'
      const attempt = (run) => Promise.resolve().then(run).catch((error) => 'error in ' + (error.id ?? '').split('/').pop())
      const parse = { name: 'parse', transform(code, id) { if (id.endsWith('?parse')) this.parse(code) } }
      const server = await createServer({ server: { middlewareMode: true, ws: false }, logLevel: 'silent', plugins: [parse] })
      ${script}`
    const project = createProject({ files: { ...inputFiles, ...more, 'host.js': host } })
    const started = startNode(['host.js'], { cwd: project.root })
    onTestFinished(() => started.stop().then(project.dispose))
    return started
  }
  const resultOf = async (host) => JSON.parse((await host.waitFor(/RESULT (.*)\n/))[1])

  test('ssrLoadModule and the parsing APIs work or throw, and the process ends by itself', async () => {
    const host = start(`const found = {}
      for (const file of ${JSON.stringify(Object.keys(inputFiles))})
        found[file] = await attempt(async () => (await server.ssrLoadModule('/' + file)).default)
      const nest = ${JSON.stringify(INPUTS.nest[0])}
      found.apis = [
        await attempt(() => server.transformRequest('/sum.js?parse')),
        await attempt(() => parseAst(nest)),
        await attempt(() => server.ssrTransform("export { 'title' }", null, '/given.js')),
        await attempt(() => transformWithOxc("export { 'title' }", '/given.ts')),
        parseAst('1n, /a/').body[0].expression.expressions.map(({ value }) => typeof value).join(),
      ]
      await server.close()
      console.log('RESULT', JSON.stringify(found))`)
    const { apis, ...loaded } = await resultOf(host)
    // Server code always needs a syntax tree.
    for (const [file, value] of CASES)
      expect(loaded[file], file).toBe(file.startsWith('line') ? value : `error in ${file}`)
    expect(apis).toEqual([
      expect.stringContaining('error in sum.js'),
      'error in ',
      'error in given.js',
      'error in given.ts',
      'bigint,object',
    ])
    expect(await host.exited).toBe(0)
  })

  test('files that are compiled beside the guilty one are unharmed', async () => {
    const names = Array.from({ length: 60 }, (_, at) =>
      at % 25 === 7 ? `bad${at}.ts` : `good${at}.ts`,
    )
    const host = start(
      `const all = ${JSON.stringify(names)}.map((name) => attempt(async () => (await server.transformRequest('/' + name)).code.trim()))
      console.log('RESULT', JSON.stringify(await Promise.all(all)))`,
      Object.fromEntries(
        names.map((name, at) => [
          name,
          name[0] === 'b' ? INPUTS.string[0] : `export default ${at} as number`,
        ]),
      ),
    )
    expect(await resultOf(host)).toEqual(
      names.map((name, at) => (name[0] === 'b' ? `error in ${name}` : `export default ${at};`)),
    )
  })

  test('a parser process that has worked much is replaced once it is idle, and no call is lost', async () => {
    const host = start(
      `const { subscribe } = await import('node:diagnostics_channel')
      const { once } = await import('node:events')
      const children = []
      subscribe('child_process', (message) => children.push(message.process))
      const compile = async (at) => (await transformWithOxc('let a: 1 = ' + at, '/a.ts')).code.trim()
      await Promise.all(Array.from({ length: 300 }, (_, at) => compile(at)))
      const stay = setInterval(() => {}, 1000)
      await once(children[0], 'exit')
      clearInterval(stay)
      console.log('RESULT', JSON.stringify([await compile(1), children.length]))
      await server.close()`,
    )
    expect(await resultOf(host)).toEqual(['let a = 1;', 2])
    expect(await host.exited).toBe(0)
  })

  test('the parser process does not outlive a server that is killed', async () => {
    const host = start(
      `const { subscribe } = await import('node:diagnostics_channel')
      let child
      subscribe('child_process', (message) => (child ??= message.process))
      await transformWithOxc('let a: 1', '/a.ts')
      console.log('RESULT', child.pid)`,
    )
    const pid = await resultOf(host)
    const isRunning = () => {
      try {
        // Without an init that reaps it, a process that has ended stays as a zombie.
        return (
          process.kill(pid, 0) &&
          !(
            process.platform === 'linux' &&
            /\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'))
          )
        )
      } catch {
        return false
      }
    }
    expect(isRunning()).toBe(true)
    await host.stop('SIGKILL')
    await expect.poll(isRunning).toBe(false)
  })
})
