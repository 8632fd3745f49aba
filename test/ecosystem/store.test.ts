/**
 * Changes each known plugin's inputs at random between runs, and moves its project. What comes with the
 * store must equal what comes without, byte for byte. STORE_SEEDS sets the number of seeds, from STORE_SEED.
 */
import fs from 'node:fs'
import path from 'node:path'
import fc from 'fast-check'
import { beforeAll, describe, expect, test } from 'vitest'
import { runNode } from '../support/process.ts'
import { installWithSubito, IS_CI_SUBSET, WORKSPACE } from './support/installs.ts'
import { STORE_CASES } from './support/store-cases.ts'

const FIRST_SEED = Number(process.env.STORE_SEED ?? 1)
const SEEDS = Array.from(
  { length: Number(process.env.STORE_SEEDS ?? 1) },
  (_, at) => FIRST_SEED + at,
)
const WAYS = ['dev', 'rollup', 'rolldown']
const DUMP = path.join(import.meta.dirname, 'support/dump-outputs.js')
/** Each patch changes what the package writes. */
const PATCHES = {
  'babel-plugin-react-compiler': [
    'dist/index.js',
    '"react.memo_cache_sentinel"',
    (value) => `"patched.${value}"`,
  ],
  'babel-plugin-jsx-dom-expressions': ['index.js', '"tmpl$"', (value) => `"patched${value}$"`],
}

function writeProject(root, each, state) {
  const files = {
    'package.json': '{ "type": "module" }',
    'index.html': '<script type="module" src="/src/main.js"></script>',
    'option.txt': String(state.option),
    ...each.files(state),
  }
  fs.rmSync(root, { recursive: true, force: true })
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true })
    fs.writeFileSync(path.join(root, name), text)
  }
}

/** As patch-package does, which leaves the version as it is. */
function patch(install, name, value) {
  const [script, text, replacement] = PATCHES[name]
  const file = path.join(WORKSPACE, install, 'node_modules', name, script)
  const saved = path.join(WORKSPACE, install, `${name}.original`)
  if (!fs.existsSync(saved)) fs.copyFileSync(file, saved)
  const original = fs.readFileSync(saved, 'utf8')
  expect(original).toContain(text)
  fs.writeFileSync(
    file,
    value === 0 ? original : original.replaceAll(text, () => replacement(value)),
  )
}

async function run(root, way, store, cache) {
  const env = { SUBITO_CACHE_DIR: cache, DEBUG: 'vite:restart' }
  const { code, output } = await runNode([DUMP, way, store], { cwd: root, env })
  expect(code, output).toBe(0)
  const lines = output
    .split('\n')
    .map((line) => line.replace(/^\d+:\d+:\d+(?:\s[AP]M)? |^\S+Z | \+\d+ms$/g, ''))
  return {
    outputs: JSON.parse(fs.readFileSync(path.join(root, 'outputs.json'), 'utf8')),
    warnings: lines
      .filter((line) => !/^vite:restart|built in|The plugin .* took about/.test(line))
      .sort(),
    log: output,
  }
}

describe.each(IS_CI_SUBSET ? ['store'] : ['store', 'store-oldest'])(
  'the versions in %s',
  (install) => {
    beforeAll(() => installWithSubito(install), 600_000)
    const cases = Object.entries(STORE_CASES).filter(
      ([, each]) => install === 'store' || !each.hasOneVersion,
    )
    const runs = cases.flatMap(([title, each], at) => {
      const ways = each.ways ?? WAYS
      // CI has time for one way each.
      return SEEDS.flatMap((seed) =>
        (IS_CI_SUBSET ? [ways[(at + seed) % ways.length]] : ways).map((way) => [
          title,
          way,
          seed,
          each,
        ]),
      )
    })

    test.each(runs)(
      '%s (%s, seed %i)',
      async (_, way, seed, each) => {
        const apps = path.join(WORKSPACE, install, 'apps')
        fs.mkdirSync(apps, { recursive: true })
        const parent = fs.mkdtempSync(path.join(apps, 'store-'))
        const state = {
          source: 0,
          option: 0,
          partial: 0,
          types: 0,
          config: 0,
          env: 0,
          browsers: 0,
          package: 0,
        }
        let root = path.join(parent, 'first')

        async function compare(step) {
          writeProject(root, each, state)
          if (each.patched) patch(install, each.patched, state.package)
          const unstored = await run(root, way, 'unstored', parent)
          const stored = await run(root, way, 'stored', parent)
          const where = `${step} in ${JSON.stringify(state)}`
          expect(stored.outputs, where).toEqual(unstored.outputs)
          expect(stored.warnings, where).toEqual(unstored.warnings)
          return stored.log
        }
        const sparedIn = (log) =>
          each.stored.filter((name) => log.includes(`result of ${name} comes from the store`))

        try {
          writeProject(root, each, state)
          await run(root, way, 'stored', parent)
          const again = await compare('no change')
          expect(sparedIn(again), again).toEqual(each.stored)
          root = path.join(parent, 'a longer name', 'moved')
          const moved = await compare('a move')
          if (each.isMovable) expect(sparedIn(moved), moved).toEqual(each.stored)

          // Every input changes once, and then any may.
          const inputs = fc.constantFrom(...each.inputs, 'folder')
          const order = fc.shuffledSubarray(each.inputs, { minLength: each.inputs.length })
          const steps = fc.tuple(
            order,
            fc.array(inputs, { minLength: 2, maxLength: 2 }),
            fc.infiniteStream(fc.integer({ min: 1, max: 2 })),
          )
          const [[first, later, jumps]] = fc.sample(steps, { seed, numRuns: 1 })
          for (const input of IS_CI_SUBSET ? first : [...first, ...later]) {
            if (input === 'folder') root = `${root}-2`
            else state[input] = (state[input] + jumps.next().value) % 3
            await compare(input)
          }
        } finally {
          if (each.patched) patch(install, each.patched, 0)
          fs.rmSync(parent, { recursive: true })
        }
      },
      900_000,
    )
  },
)
