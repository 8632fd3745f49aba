import { spawn } from 'node:child_process'
import { isFile, isWindows } from '../base/paths.ts'
import { commandOf, type Manager } from './managers.ts'
import { withPinningHook } from './pnpm-pins.ts'

/** Resolves to whether the install passed. `isLockfileStale` says that the overrides have changed. */
export async function install(
  root: string,
  manager: Manager,
  isLockfileStale: boolean,
): Promise<boolean> {
  const { name, major } = manager
  // Under CI, pnpm and Yarn must be told that the lockfile may change.
  if (name === 'yarn' && major > 1) return run(root, manager, ['--no-immutable'])
  if (name !== 'pnpm') return run(root, manager, [])

  const lockfile = `${root}/${manager.lockfile}`
  if (!isLockfileStale || !isFile(lockfile)) return run(root, manager, ['--no-frozen-lockfile'])
  const isResolved = await withPinningHook(lockfile, (hook) =>
    run(root, manager, [
      '--no-frozen-lockfile',
      '--lockfile-only',
      `--config.global-pnpmfile=${isWindows ? `"${hook}"` : hook}`,
    ]),
  )
  return isResolved && run(root, manager, ['--frozen-lockfile'])
}

/** A signal ends the install and not this process, which then puts the files back. */
function run(root: string, { name }: Manager, flags: string[]): Promise<boolean> {
  const child = spawn(...commandOf(name, ['install', ...flags]), {
    cwd: root,
    shell: isWindows,
    stdio: 'inherit',
  })
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const
  const forward = (signal: NodeJS.Signals): boolean => child.kill(signal)
  for (const signal of signals) process.on(signal, forward)
  return new Promise<boolean>((resolve) => {
    child.once('error', () => resolve(false))
    child.once('exit', (code) => resolve(code === 0 && !child.killed))
  }).finally(() => signals.forEach((signal) => process.off(signal, forward)))
}
