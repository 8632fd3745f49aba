// Runs the pack tests in Firefox. `--ci` runs a part that fits CI's time, and every other argument
// goes to Vitest.
import { spawnSync } from 'node:child_process'
import path from 'node:path'
import { ensureFirefox } from '../../scripts/firefox.js'
import { ensureInstalled } from '../../scripts/install.js'

const CI_FILES = ['pack-set-ups', 'pack-semantics', 'pack-stacks', 'language']
const given = process.argv.slice(2).flatMap((each) => (each === '--ci' ? CI_FILES : each))

await import('../../scripts/set-up.js')
ensureInstalled(import.meta.dirname)
ensureFirefox()

const { status } = spawnSync(
  process.execPath,
  ['node_modules/vitest/vitest.mjs', 'run', '--config', 'test/firefox/vitest.config.ts', ...given],
  { cwd: path.join(import.meta.dirname, '../..'), stdio: 'inherit' },
)
process.exit(status ?? 1)
