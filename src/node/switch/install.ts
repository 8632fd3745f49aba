import { spawn } from 'node:child_process'
import fs from 'node:fs'
import { isFile, isWindows } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { parseJson } from '../syntax/json.ts'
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
  const lockfile = `${root}/${manager.lockfile}`
  if (name === 'npm' && isLockfileStale && isFile(lockfile)) {
    unlockVite(lockfile)
    // To hoist Subito's dependencies, npm would upgrade the project's copies of them.
    return run(root, manager, ['--install-strategy=shallow'])
  }
  if (name !== 'pnpm') return run(root, manager, [])

  const unfrozen = [
    '--no-frozen-lockfile',
    ...(major < 10 ? ['--no-strict-peer-dependencies'] : []),
  ]
  if (!isLockfileStale || !isFile(lockfile)) return run(root, manager, unfrozen)
  const isResolved = await withPinningHook(lockfile, (hook) =>
    run(root, manager, [
      ...unfrozen,
      '--lockfile-only',
      `--config.global-pnpmfile=${isWindows ? `"${hook}"` : hook}`,
    ]),
  )
  return isResolved && run(root, manager, ['--frozen-lockfile'])
}

/** npm applies no new override to a copy of Vite that is locked for a workspace's package. */
function unlockVite(file: string): void {
  const text = readText(file)
  const lockfile = parseJson(text, file) as { packages?: Record<string, unknown> }
  for (const folder of Object.keys(lockfile.packages ?? {})) {
    if (/(?:^|\/)node_modules\/vite(?:\/|$)/.test(folder)) delete lockfile.packages![folder]
  }
  // npm keeps the indentation and line ends that it finds.
  const [, newline = '\n', indent] = /(\r?\n)([ \t]+)/.exec(text) ?? []
  fs.writeFileSync(file, `${JSON.stringify(lockfile, null, indent)}\n`.replaceAll('\n', newline))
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
