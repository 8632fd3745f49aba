// Node's own loader is the oracle for how packages run.
import { rolldown } from 'rolldown'
import { describe, expect, onTestFinished, test } from 'vitest'
import { startApp } from '../support/app.ts'
import { runNode } from '../support/process.ts'
import { createProject } from '../support/project.ts'
import { AWAIT, GLOBALS, randomPackages } from '../support/random-packages.ts'

const CASES = Number(process.env.FUZZ_CASES ?? 40)
const FIRST = Number(process.env.FUZZ_SEED ?? 0)
const SEEDS_IN_A_PROJECT = 100

const batches = Array.from({ length: Math.ceil(CASES / SEEDS_IN_A_PROJECT) }, (_, batch) => {
  const start = batch * SEEDS_IN_A_PROJECT
  const length = Math.min(SEEDS_IN_A_PROJECT, CASES - start)
  const seeds = Array.from({ length }, (_, at) => FIRST + start + at)
  return { seeds, title: `${seeds[0]} to ${seeds.at(-1)}` }
})

function filesFor(seeds, parts) {
  const loaders = seeds.map(
    (seed) => `${seed}: [${parts.map((part) => `() => import('./${part}${seed}.js')`)}]`,
  )
  return {
    ...Object.assign({}, ...seeds.map((seed) => randomPackages(seed))),
    'index.html': '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>',
    'main.js': `${GLOBALS}
      const pending = Object.entries({ ${loaders} }).values()
      async function lane() {
        for (const [seed, parts] of pending)
          for (const load of parts) await load().catch((error) => log(seed, error))
      }
      globalThis.runAll = () => Promise.all(Array.from({ length: 20 }, lane)).then(() => traces)`,
    'node.js': 'import "./main.js"; runAll().then((all) => console.log(JSON.stringify(all)))',
  }
}

async function tracesInNode(files, isBundled = false) {
  const project = createProject({ files })
  onTestFinished(project.dispose)
  if (isBundled) {
    const bundle = await rolldown({ cwd: project.root, input: 'node.js', logLevel: 'silent' })
    await bundle.write({ dir: project.pathOf('bare') })
  }
  const script = isBundled ? 'bare/node.js' : 'node.js'
  const { output } = await runNode(['--no-warnings', script], { cwd: project.root })
  expect(output).not.toContain('Error')
  return JSON.parse(output)
}

/** A seed passes if it equals `expected`, or else `excused`. */
async function expectTraces(options, expected, excused = expected) {
  const app = await startApp(options)
  await app.page.waitForFunction('window.runAll')
  const traces = await app.page.evaluate('runAll()')
  const wrong = Object.keys(expected).filter((seed) =>
    [expected, excused].every((other) => `${traces[seed]}` !== `${other[seed]}`),
  )
  expect(traces[wrong[0]], `seeds ${wrong}`).toEqual(expected[wrong[0]])
}

/** A bundler joins modules into one, which waits at each top-level await before the next module starts. */
const withoutAwaits = (files) =>
  Object.fromEntries(
    Object.entries(files).map(([name, code]) => [name, code.replace?.(AWAIT, '') ?? code]),
  )

describe.each(batches)('random packages $title run as in Node', ({ seeds }) => {
  test.each(['native', 'packed'])('in %s dev', async (mode) => {
    const files = filesFor(seeds, ['first', 'late'])
    await expectTraces({ files, mode }, await tracesInNode(files))
  })

  test.each(['rollup', 'rolldown'])('in a build by %s', async (bundler) => {
    const files = filesFor(seeds, ['first'])
    const options = { files, mode: 'build', config: { build: { bundler } } }
    // In one graph of 140, Rolldown swaps two CommonJS modules, also with no Subito around it.
    const alone =
      bundler === 'rolldown' ? await tracesInNode(withoutAwaits(files), true) : undefined
    await expectTraces(options, await tracesInNode(withoutAwaits(files)), alone)
  })
})
