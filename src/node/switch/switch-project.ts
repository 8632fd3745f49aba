import fs from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { ProjectError } from '../base/diagnostics.ts'
import { subitoVersion } from '../base/package-info.ts'
import { isFile } from '../base/paths.ts'
import { packOwnTarball } from '../scaffold/own-tarball.ts'
import { applySetting, mergeChanges, revertChange, type SettingChange } from './changes.ts'
import { createDraft } from './draft.ts'
import { install } from './install.ts'
import { assertLocksTarballs, managerOf } from './managers.ts'
import { dockerNotes, trackIgnored, untrack } from './other-machines.ts'
import {
  digestOf,
  keepLockfile,
  keptLockfile,
  lockDigestOf,
  readRecord,
  RECORD_FILE,
  RECORD_FILES,
  removeRecord,
  writeRecord,
  type SwitchRecord,
} from './record.ts'
import { hasStrictPeers, settingsFor, viteUsersOf, type Project } from './settings.ts'
import { outdatedTools, toolsOf } from './tools.ts'
import { installedVite, PNPM_SETTINGS, workspaceAround } from './workspace.ts'

export interface SwitchOptions {
  manager?: string
  install: boolean
  /** Runs once nothing speaks against a switch, while every file is still as it was. */
  beforeChanges(): Promise<void>
}

export interface SwitchResult {
  root: string
  manager: string
  tarball: string
  changes: SettingChange[]
  notes: string[]
}

/** Installs this Subito as the `vite` of the workspace around `folder`, or changes no file. */
export async function switchProject(folder: string, options: SwitchOptions): Promise<SwitchResult> {
  const { project, record } = open(folder, options)
  const { root, draft, manager } = project
  const users = viteUsersOf(project)
  if (users.length === 0) {
    const message = `No package.json in ${root} depends on vite, and no lockfile has it, so there is nothing to switch.`
    throw new ProjectError('NO_VITE', message)
  }

  assertLocksTarballs(manager)
  const outdated = new Set(users.flatMap((file) => outdatedTools(toolsOf(root, file))))
  if (outdated.size > 0)
    throw new ProjectError('OUTDATED_TOOL', `Nothing was changed. ${[...outdated].join(' ')}`)

  // Managers know a tarball by its path, so other content needs another name.
  const packed = packOwnTarball()
  const tarball = `vendor/subito-${subitoVersion()}-${digestOf(gunzipSync(packed))}.tgz`
  if (!draft.bytes(tarball)) draft.set(tarball, packed)
  const changes = settingsFor(project, tarball).flatMap((each) => applySetting(draft, each) ?? [])

  const lockfile = draft.bytes(manager.lockfile)
  const earlier = record ? keptLockfile(draft, record, lockfile) : lockfile
  if (!record || (changes.length > 0 && !earlier)) keepLockfile(draft, earlier)
  // The last run may have been killed, or have left the install out.
  const isUninstalled = earlier && (!record?.lockDigest || lockfile?.equals(earlier))
  const isLockfileStale = changes.length > 0 || Boolean(isUninstalled)
  const next: SwitchRecord = {
    manager: manager.name,
    tarball,
    changes: mergeChanges(record?.changes ?? [], changes),
    lockDigest: isLockfileStale ? undefined : record?.lockDigest,
  }
  writeRecord(draft, next)

  await options.beforeChanges()
  await commit(project, options, { isLockfileStale, subitoUsers: users })
  const locked = `${root}/${manager.lockfile}`
  if ((changes.length > 0 || earlier) && isFile(locked)) {
    writeRecord(draft, { ...next, lockDigest: lockDigestOf(fs.readFileSync(locked)) })
  }
  // Only now, as a manager may read the tarball that it replaces.
  if (record && record.tarball !== tarball) draft.set(record.tarball, undefined)
  draft.save()

  const added = [tarball, ...RECORD_FILES].filter((file) => isFile(`${root}/${file}`))
  const notes = [...trackIgnored(root, added), ...dockerNotes(root)]
  if (manager.major < 10 && hasStrictPeers(project))
    notes.push(
      'Until pnpm 10, a command that changes the lockfile needs --no-strict-peer-dependencies.',
    )
  return { root, manager: manager.name, tarball, changes, notes }
}

/** Takes back what `switchProject` did, and keeps the edits made since. */
export async function undoSwitch(folder: string, options: SwitchOptions): Promise<SwitchResult> {
  const { project, record } = open(folder, options)
  const { root, draft, manager } = project
  if (!record) {
    const message = `There is no switch to undo: ${root} has no ${RECORD_FILE}.`
    throw new ProjectError('NOT_SWITCHED', message)
  }
  const editable = new Set([...project.manifests, PNPM_SETTINGS, '.yarnrc.yml'])
  const changes = record.changes
    .toReversed()
    .filter((change) => editable.has(change.file) && revertChange(draft, change))
    .reverse()
  const notes = record.changes
    .filter((change) => !changes.includes(change))
    .map(({ file, path }) => `${path.join('.')} in ${file} has changed since, and stays as it is.`)

  const present = draft.bytes(manager.lockfile)
  const earlier = keptLockfile(draft, record, present)
  if (earlier) {
    draft.set(manager.lockfile, earlier)
    notes.push(`${manager.lockfile} is back as it was before the switch.`)
  } else if (present) {
    notes.push(`${manager.lockfile} has changed since, so Vite's version is chosen anew.`)
  }

  await commit(project, options, { isLockfileStale: !earlier, subitoUsers: [] })
  // A new draft, since the install may have written to the lockfile after ours.
  const rest = createDraft(root)
  removeRecord(rest, record)
  const name = record.tarball.replace('vendor/', '')
  const user = [...editable].find((file) => rest.text(file).includes(name))
  if (user) {
    rest.set(record.tarball, draft.bytes(record.tarball))
    notes.push(`${record.tarball} stays, because ${user} still names it.`)
  }
  rest.save()
  untrack(root, [...RECORD_FILES, ...(user ? [] : [record.tarball])])
  return { root, manager: manager.name, tarball: record.tarball, changes, notes }
}

function open(folder: string, options: SwitchOptions): { project: Project; record?: SwitchRecord } {
  const workspace = workspaceAround(folder)
  const draft = createDraft(workspace.root)
  // A broken manifest is reported here, with its place. An install may write to pnpm's settings.
  for (const file of [...workspace.manifests, PNPM_SETTINGS]) draft.valueAt(file, [])
  const record = readRecord(draft)
  const manager = managerOf(workspace.root, options.manager, record?.manager)
  return { project: { ...workspace, draft, manager }, record }
}

/** Saves and installs. On any failure the files are put back. */
async function commit(
  { root, draft, manager }: Project,
  options: SwitchOptions,
  { isLockfileStale, subitoUsers }: { isLockfileStale: boolean; subitoUsers: string[] },
): Promise<void> {
  const command = `${manager.name} install`
  const failure = (what: string): ProjectError =>
    new ProjectError(
      'INSTALL_FAILED',
      `\`${command}\` ${what}. The project's files are back as they were. Run it again to make node_modules match them.`,
    )
  try {
    draft.save(RECORD_FILES)
    if (!options.install) return
    if (!(await install(root, manager, isLockfileStale))) throw failure('failed')
    const unswitched = subitoUsers.find((file) => installedVite(root, file)?.name !== 'subito')
    if (unswitched) throw failure(`did not install Subito for ${unswitched}`)
  } catch (error) {
    draft.revert()
    throw error
  }
}
