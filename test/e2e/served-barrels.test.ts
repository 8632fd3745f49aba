import { expect, onTestFinished, test } from 'vitest'
import { createServer } from '../../dist/node/index.js'
import { describeApp, DEV_MODES } from '../support/app.ts'
import { createProject } from '../support/project.ts'

const NUMBERS = [...Array(30).keys()]
const RUNS = (name) => `(globalThis.barrelRuns ??= []).push('${name}')`
const uiFiles = (manifest = { sideEffects: false }) => ({
  'packages/ui/package.json': { name: 'ui', type: 'module', main: 'index.ts', ...manifest },
  'packages/ui/index.ts': NUMBERS.map((n) => `export { part${n} } from './part${n}'`).join('\n'),
  ...Object.fromEntries(
    NUMBERS.map((n) => [
      `packages/ui/part${n}.ts`,
      `${RUNS(n)}\nexport const part${n}: string = 'p${n}'`,
    ]),
  ),
  'node_modules/ui': { link: '../packages/ui' },
})

describeApp(
  "a workspace package's barrel",
  {
    modes: DEV_MODES,
    files: {
      ...uiFiles(),
      'index.html': '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>',
      'main.js': `import { part7, part2 as other } from 'ui'
        document.title = [part7, other]
        import.meta.hot.accept()`,
    },
  },
  (app) => {
    const title = () => expect.poll(() => app.page.title())
    const runs = () => app.page.evaluate('barrelRuns.join()')

    test("loads only the members in use, in the barrel's order", async () => {
      await title().toBe('p7,p2')
      expect(await runs()).toBe('2,7')
    })

    test('takes edits to a member, to the barrel and to the names in use with no reload', async () => {
      await app.connected()
      app.edit('packages/ui/part7.ts', "'p7'", "'seven'")
      await title().toBe('seven,p2')
      app.edit(
        'packages/ui/index.ts',
        "{ part2 } from './part2'",
        "{ part3 as part2 } from './part3'",
      )
      await title().toBe('seven,p3')
      app.edit('main.js', 'part2 as other', 'part9 as other')
      await title().toBe('seven,p9')
      expect([await runs(), app.loads]).toEqual(['2,7,7,3,9', 1])
    })

    test('loads whole once a member lies in a cycle with it', async () => {
      await app.page.goto('about:blank')
      app.edit('packages/ui/part9.ts', 'export', ";import './index'\nexport")
      await app.goto()
      await title().toBe('seven,p9')
      expect(await runs()).toContain(NUMBERS.filter((n) => n !== 2).join())
    })
  },
)

test.each([
  [{ sideEffects: false }, 1],
  [{}, 30],
])(
  'a server takes from a package with %j what it must, and transforms each module once',
  async (manifest, count) => {
    const project = createProject({
      files: { ...uiFiles(manifest), 'entry.js': "export { part4 } from 'ui'" },
    })
    onTestFinished(project.dispose)
    const seen = []
    const server = await createServer({
      root: project.root,
      server: { middlewareMode: true, ws: false, watch: null },
      plugins: [
        { name: 'counter', transform: (_, id) => void (/part\d+\.ts/.test(id) && seen.push(id)) },
      ],
    })
    onTestFinished(() => server.close())
    globalThis.barrelRuns = []
    expect((await server.ssrLoadModule('/entry.js')).part4).toBe('p4')
    expect([globalThis.barrelRuns.length, seen.length]).toEqual([count, count])
  },
)
