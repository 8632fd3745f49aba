import { expect, onTestFinished, test } from 'vitest'
import { startNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'

function start(args, { isTerminal = true } = {}) {
  const project = createProject({
    files: {
      'dist/index.html': '',
      'terminal.cjs': `process.stdin.isTTY = process.stdout.isTTY = ${isTerminal}; process.stdout.rows = 5`,
      'browser.cjs': 'console.log("opened", process.argv[2])',
      'custom.js': `import { createServer } from 'vite'
        const server = await (await createServer({ server: { port: 0 } })).listen()
        server.bindCLIShortcuts({ customShortcuts: [
          { key: 'x', description: 'fail', action() { throw new Error('x failed') } },
          { key: 'r', description: 'restart' },
          { key: 'q', description: 'close', action: (server) => server.close() },
        ] })`,
    },
  })
  const env = { CI: '', BROWSER: project.pathOf('browser.cjs') }
  const started = startNode(['-r', './terminal.cjs', ...args], { cwd: project.root, env })
  onTestFinished(() => started.stop().then(project.dispose))
  return { ...started, press: (keys) => started.child.stdin.write(keys.replace(/./g, '$&\n')) }
}

test('the dev server lists, shows, opens, clears, restarts and quits', async () => {
  const { press, waitFor, exited, child } = start([CLI, '--port', '0'])
  await waitFor(/h \+ Enter/)
  press('hUo')
  await waitFor(/r \+ Enter.*q \+ Enter.*Local: +(\S+).*opened \1/s)
  let raw = ''
  child.stdout.on('data', (text) => (raw += text))
  press('c')
  await expect.poll(() => raw).toContain('\x1b[0J')
  press('r')
  await waitFor(/restarted/)
  press('q')
  expect(await exited).toBe(0)
})

test('preview has the same keys but for restart', async () => {
  const { press, waitFor, exited, output } = start([CLI, 'preview', '--port', '0'])
  await waitFor(/h \+ Enter/)
  press('ho')
  await waitFor(/opened http:/)
  press('q')
  expect(await exited).toBe(0)
  expect(output()).not.toContain('r + Enter')
})

test('custom shortcuts add, replace and remove keys, and closing frees the terminal', async () => {
  const { press, exited, output } = start(['custom.js'])
  press('xhq')
  expect(await exited).toBe(0)
  expect(output()).toMatch(/x failed.*q \+ Enter +close.*x \+ Enter +fail/s)
  expect(output()).not.toContain('r + Enter')
})

test('piped input is not read as keys', async () => {
  const { press, waitFor, output } = start([CLI, '--port', '0'], { isTerminal: false })
  press('q')
  const [, url] = await waitFor(/Local: +(\S+)/)
  expect(await (await fetch(`${url}__vite_ping`)).text()).toBe('pong')
  expect(output()).not.toContain('Enter')
})
