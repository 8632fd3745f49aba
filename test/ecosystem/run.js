// Runs real templates and plugins against the packed tarball. `--ci` runs a part that fits CI's
// time, and every other argument goes to Vitest.
import { spawnSync } from 'node:child_process'
import path from 'node:path'

const root = path.join(import.meta.dirname, '../..')
const given = process.argv.slice(2)
if (given.includes('--ci')) process.env.SUBITO_TEST_SUBSET = 'ci'

function run(script, ...args) {
  const { status } = spawnSync(process.execPath, [script, ...args], { cwd: root, stdio: 'inherit' })
  if (status !== 0) process.exit(status ?? 1)
}

run('scripts/set-up.js', '--browser')
run(
  'node_modules/vitest/vitest.mjs',
  'run',
  '--config',
  'test/ecosystem/vitest.config.ts',
  ...given.filter((argument) => argument !== '--ci'),
)
