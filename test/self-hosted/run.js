// Runs the unit tests on a Vitest whose `vite` is the built Subito. Arguments go to Vitest.
import { spawnSync } from 'node:child_process'
import path from 'node:path'

const register = new URL('register.js', import.meta.url).href
const vitest = [
  'node_modules/vitest/vitest.mjs',
  'run',
  '--config',
  'test/self-hosted/vitest.config.ts',
]
const { status } = spawnSync(
  process.execPath,
  ['--import', register, ...vitest, ...process.argv.slice(2)],
  {
    cwd: path.join(import.meta.dirname, '../..'),
    stdio: 'inherit',
  },
)
process.exit(status ?? 1)
