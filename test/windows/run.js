// Runs tests on Windows' Node, under wine. The unit tests run there whole. In the end-to-end tests
// the server does, while Chromium and the edits stay on Linux. `--ci` runs a part that fits CI's time.
// `unit` or `e2e` runs one kind, and further arguments go to Vitest.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import path from 'node:path'
import { ensureChromium } from '../../scripts/chromium.js'
import { COPY, copyCheckout, NODE_EXE, setUpWine, stopWine, WINE_ENV } from './wine.js'

const FILES = {
  unit: { all: ['test/unit'], ci: ['windows-paths', 'file-guard', 'resolver', 'url-conversion'] },
  e2e: {
    all: [
      'windows',
      'frameworks',
      'hmr',
      'css',
      'assets',
      'html',
      'scripts',
      'dependencies',
      'pack',
      'store',
    ],
    ci: ['windows'],
  },
}
const VITEST = 'node_modules/vitest/vitest.mjs'
const given = process.argv.slice(2)
const amount = given.includes('--ci') ? 'ci' : 'all'
const kinds = Object.keys(FILES).filter((kind) => given.includes(kind))
const rest = given.filter((each) => each !== '--ci' && !kinds.includes(each))

async function run(command, args, options) {
  const [code] = await once(spawn(command, args, options), 'exit')
  if (code !== 0) process.exitCode = 1
}

const runners = {
  async unit(files) {
    // Node cannot write to a Linux pipe from under wine.
    const log = path.join(COPY, 'unit.log')
    const output = fs.openSync(log, 'w')
    const env = { ...process.env, ...WINE_ENV }
    const options = { cwd: COPY, env, stdio: ['ignore', output, output] }
    await run('wine', [NODE_EXE, VITEST, 'run', ...files], options)
    console.log(fs.readFileSync(log, 'utf8'))
  },
  async e2e(files) {
    const env = { ...process.env, SUBITO_TEST_SYSTEM: 'wine' }
    await run(process.execPath, [VITEST, 'run', '--maxWorkers=1', ...files], {
      cwd: path.join(import.meta.dirname, '../..'),
      env,
      stdio: 'inherit',
    })
  },
}

await import('../../scripts/set-up.js')
ensureChromium()
setUpWine()
copyCheckout()
try {
  for (const kind of kinds.length > 0 ? kinds : Object.keys(FILES)) {
    const files = FILES[kind][amount].map((name) =>
      name.includes('/') ? name : `test/${kind}/${name}.test.ts`,
    )
    await runners[kind](rest.length > 0 ? rest : files)
  }
} finally {
  stopWine()
}
