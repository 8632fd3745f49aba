import { spawnSync } from 'node:child_process'

const FLAG = '--stack-size'
/** In kilobytes. Node's main thread has 8 MB on every system, of which V8 uses one by default. */
const STACK_SIZE = 7000

/** Runs this command again with a larger stack, and returns its exit code. Undefined if it has one already. */
export function rerunWithLargerStack(): number | undefined {
  if (process.execArgv.some((argument) => argument.startsWith(FLAG))) return undefined
  const args = [`${FLAG}=${STACK_SIZE}`, ...process.execArgv, ...process.argv.slice(1)]
  return spawnSync(process.execPath, args, { stdio: 'inherit' }).status ?? 1
}
