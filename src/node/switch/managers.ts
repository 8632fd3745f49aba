/** Which package manager a project uses. */
import { spawnSync } from 'node:child_process'
import { ProjectError } from '../base/diagnostics.ts'
import { isFile, isWindows } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { fieldOf } from '../config/workspace-root.ts'
import { PNPM_SETTINGS } from './workspace.ts'

const LOCKFILES = {
  npm: ['npm-shrinkwrap.json', 'package-lock.json'],
  pnpm: ['pnpm-lock.yaml'],
  yarn: ['yarn.lock'],
  bun: ['bun.lockb', 'bun.lock'],
}
type ManagerName = keyof typeof LOCKFILES
const NAMES = Object.keys(LOCKFILES) as ManagerName[]

export interface Manager {
  name: ManagerName
  major: number
  minor: number
  patch: number
  /** The one that is there, or else the one that an install writes. */
  lockfile: string
}

/** `earlier` is the one that made the switch, which settles a choice between lockfiles. */
export function managerOf(root: string, given?: string, earlier?: string): Manager {
  const wanted = given ?? declaredName(root) ?? nameFromFiles(root, earlier)
  const name = NAMES.find((each) => each === wanted)
  if (!name) {
    const message = `The package manager must be one of ${NAMES.join(', ')}, not "${wanted}".`
    throw new ProjectError('UNKNOWN_MANAGER', message)
  }
  const { stdout, stderr } = spawnSync(...commandOf(name, ['--version']), {
    cwd: root,
    shell: isWindows,
    encoding: 'utf8',
  })
  const version = /^(\d+)\.(\d+)\.(\d+)/m.exec(stdout ?? '')
  if (!version) {
    const message = `This project uses ${name}, but \`${name} --version\` fails here. Install it, or name another with --manager.\n${stderr ?? ''}`
    throw new ProjectError('NO_MANAGER', message.trimEnd())
  }
  const lockfile = lockfileIn(root, name) ?? LOCKFILES[name].at(-1)!
  const [major, minor, patch] = version.slice(1).map(Number)
  const manager = { name, major, minor, patch, lockfile }
  assertReadsLockfile(root, manager)
  return manager
}

function lockfileIn(root: string, name: ManagerName): string | undefined {
  return LOCKFILES[name].find((file) => isFile(`${root}/${file}`))
}

function declaredName(root: string): string | undefined {
  const manifest = `${root}/package.json`
  const pinned = fieldOf(manifest, 'packageManager')
  if (typeof pinned === 'string') return pinned.split('@')[0]
  const engines = fieldOf(manifest, 'devEngines') as { packageManager?: { name?: string } }
  return engines?.packageManager?.name
}

function nameFromFiles(root: string, earlier?: string): string {
  const locked = NAMES.filter((name) => lockfileIn(root, name))
  if (earlier && (locked.length === 0 || locked.some((name) => name === earlier))) return earlier
  if (locked.length > 1) {
    const message = `This project has lockfiles of ${locked.join(' and ')}. Say which it uses, as in --manager ${locked[0]}.`
    throw new ProjectError('UNKNOWN_MANAGER', message)
  }
  if (locked.length === 1) return locked[0]
  if (isFile(`${root}/${PNPM_SETTINGS}`)) return 'pnpm'
  return isFile(`${root}/.yarnrc.yml`) ? 'yarn' : 'npm'
}

/** A manager that cannot read the lockfile writes a new one, with the newest of everything. */
function assertReadsLockfile(root: string, { name, major, lockfile }: Manager): void {
  const file = `${root}/${lockfile}`
  if (!isFile(file) || (name !== 'yarn' && name !== 'pnpm')) return
  const text = readText(file)
  const isOtherFormat =
    name === 'yarn'
      ? (major === 1 ? /^__metadata:/m : /^# yarn lockfile v1/m).test(text)
      : (major < 9 ? /^lockfileVersion: '?9/m : /^lockfileVersion: '?[56]\b/m).test(text)
  if (!isOtherFormat) return
  const message = `Another major version of ${name} wrote this lockfile, and ${name} ${major} would rewrite it all. Use that version, or update the lockfile first with \`${name} install\`.`
  throw new ProjectError('OTHER_LOCKFILE', message, { file })
}

/** These releases leave a tarball's path out of the lockfile, and then ask the registry for it. */
export function assertLocksTarballs({ name, major, minor, patch }: Manager): void {
  if (name !== 'pnpm' || major !== 11 || minor !== 0 || patch >= 3) return
  const message = `Nothing was changed. pnpm 11.0.${patch} cannot install a tarball from its own lockfile. Use 11.0.3 or later, also in package.json's "packageManager".`
  throw new ProjectError('OUTDATED_TOOL', message)
}

/** On Windows the managers are batch files, which need a shell, and a shell takes one string. */
export function commandOf(name: ManagerName, args: string[]): [string, string[]] {
  return isWindows ? [[name, ...args].join(' '), []] : [name, args]
}
