import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { MODES, startApp } from '../support/app.ts'
import { runNode, startNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'
import { binaryOf, ensureInstall, PINS } from './support/installs.ts'

const files = {
  'index.html':
    '<!doctype html><link rel="icon" href="data:,"><p></p><script type="module" src="/main.tsx"></script>',
  'main.tsx':
    "import { createRoot } from 'react-dom/client'\nimport App from './App'\nimport './style.scss'\ncreateRoot(document.querySelector('p')!).render(<App />)",
  'App.tsx': 'export default function App() {\n  return <b>one</b>\n}',
  'style.scss': 'p { order: 1 + 1 }',
  'server.tsx':
    "import { renderToString } from 'react-dom/server'\nimport App from './App'\nexport const html = renderToString(<App />)",
  'render.js': `import { createServer } from 'vite'
const server = await createServer({ server: { middlewareMode: true, ws: false } })
console.log(process.versions.bun ? 'Bun' : 'Node ' + parseInt(process.versions.node), (await server.ssrLoadModule('/server.tsx')).html, (await server.environments.ssr.runner.import('/server.tsx')).html)
await server.close()`,
  'vite.config.ts':
    "import react from '@vitejs/plugin-react'\nexport default { plugins: [react()] }",
}

describe.each([
  ['Node 22', 'node-22', 'node', 'bin/node'],
  ['Node 24', 'node-24', 'node', 'bin/node'],
  ['Bun', 'bun', 'bun', 'bin/bun.exe'],
])('on %s', (runtime, install, name, file) => {
  beforeAll(async () => {
    await ensureInstall(install, { devDependencies: PINS[install] })
    vi.stubEnv('SUBITO_TEST_NODE', await binaryOf(name, file, install))
    return vi.unstubAllEnvs
  })

  test.each(MODES)('an app shows, on any route, and takes an edit in dev (%s)', async (mode) => {
    const app = await startApp({ mode, files, path: 'some/route' })
    await expect.poll(() => app.text('p')).toBe('one')
    expect(await app.style('p', 'order')).toBe('2')
    if (app.isDev) {
      await app.connected()
      app.edit('App.tsx', 'one', 'two')
      await expect.poll(() => app.text('p')).toBe('two')
      expect(app.loads).toBe(1)
    }
    expect(app.output()).not.toMatch(/warning|error/i)
  })

  test('the command serves', async () => {
    const project = createProject({ files })
    const started = startNode([CLI, '--host', '127.0.0.1', '--port', '0'], { cwd: project.root })
    onTestFinished(() => started.stop().then(project.dispose))
    const [, url] = await started.waitFor(/Local: +(\S+)\n/)
    expect(await (await fetch(`${url}App.tsx`)).text()).toContain('jsxDEV')
  })

  test('server code runs', async () => {
    const project = createProject({ files })
    onTestFinished(project.dispose)
    const { output } = await runNode(['render.js'], { cwd: project.root })
    expect(output).toBe(`${runtime} <b>one</b> <b>one</b>\n`)
  })
})
