/**
 * A backup is a folder with the files that a build has replaced, and a log of each change, written
 * before the change is made. The log is all it takes to put them back, also after a kill.
 */
import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { remove, rename, tryToRemove } from '../base/disk-changes.ts'
import { shortHash } from '../base/hash.ts'
import { isDirectory } from '../base/paths.ts'
import { entriesIn } from './folder-entries.ts'

export type OutputChange =
  | [kind: 'opened', pid: number, descriptor: number]
  | [kind: 'shelved', file: string, name: string]
  | [kind: 'written', file: string]
  | [kind: 'removed', folder: string]
  /** Plugins add files of their own, so all that is not listed counts as new. */
  | [kind: 'emptied', folder: string, entries: string[]]
  | [kind: 'done']

const PREFIX = 'replaced-output-v1-'

export const logOf = (backup: string): string => `${backup}/log`

/** The cache is most likely on the output's disk, where a move copies nothing. */
export function createBackup(cacheDir: string): string {
  const name = `${PREFIX}${process.pid}-${randomUUID()}`
  try {
    if (!isDirectory(cacheDir)) fs.mkdirSync(cacheDir)
    fs.mkdirSync(`${cacheDir}/${name}`)
    return `${cacheDir}/${name}`
  } catch {
    fs.mkdirSync(`${openSpareFolder(cacheDir)}/${name}`)
    return `${spareFolderOf(cacheDir)}/${name}`
  }
}

/** For a cache that is full. Undefined when the backup has left it already. */
export function moveBackup(backup: string, cacheDir: string): string | undefined {
  if (path.dirname(backup) !== cacheDir) return undefined
  const spare = openSpareFolder(cacheDir)
  const name = path.basename(backup)
  move(backup, `${spare}/${name}`, `${spare}/draft-${name}`)
  return `${spare}/${name}`
}

export function removeBackup(backup: string): void {
  // The log goes first: half a backup must not look like one to restore from.
  remove(logOf(backup))
  tryToRemove(backup)
  if (!path.basename(path.dirname(backup)).startsWith('subito-output-')) return
  fs.rmdir(path.dirname(backup), () => {})
}

export function backupsOf(cacheDir: string): string[] {
  return [cacheDir, ...[spareFolderOf(cacheDir)].filter(isOurs)]
    .filter(isDirectory)
    .flatMap((folder) => fs.readdirSync(folder).map((name) => `${folder}/${name}`))
    .filter((backup) => path.basename(backup).startsWith(PREFIX))
}

/** A line that a kill has cut short stands for a change that was never made. */
export function changesOf(backup: string): OutputChange[] {
  if (!fs.lstatSync(logOf(backup), { throwIfNoEntry: false })) return []
  return fs
    .readFileSync(logOf(backup), 'utf8')
    .split('\n')
    .flatMap((line) => {
      try {
        return [JSON.parse(line) as OutputChange]
      } catch {
        return []
      }
    })
}

/** In this process, whose number a killed one may have had, a build at work holds its log open. */
export function isInUse(backup: string, changes: OutputChange[]): boolean {
  const opened = changes.findLast((change) => change[0] === 'opened')
  const pid = Number.parseInt(path.basename(backup).slice(PREFIX.length))
  try {
    if (pid !== process.pid) return process.kill(pid, 0)
    return opened !== undefined && fs.fstatSync(opened[2]).ino === fs.statSync(logOf(backup)).ino
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM'
  }
}

/** It may be repeated after a failure at any point. It does all that it can before it throws. */
export function restore(backup: string, changes: OutputChange[]): void {
  const ofKind = <Kind extends OutputChange[0]>(kind: Kind): Extract<OutputChange, { 0: Kind }>[] =>
    changes.filter((change) => change[0] === kind) as Extract<OutputChange, { 0: Kind }>[]
  const failures: unknown[] = []
  const attempt = (step: () => void): void => {
    try {
      step()
    } catch (error) {
      failures.push(error)
    }
  }
  const emptied = ofKind('emptied').map(([, folder, entries]) => ({
    folder,
    old: new Set(entries),
  }))
  const isNew = (file: string): boolean =>
    emptied.some(({ folder, old }) => file.startsWith(`${folder}/`) && !old.has(file))
  // Of two copies of one file, the first is the old one.
  const shelved = new Map(
    ofKind('shelved')
      .map(([, file, name]) => [file, name] as const)
      .reverse(),
  )

  for (const [, file] of ofKind('written'))
    if (!shelved.has(file) && !isDirectory(file)) attempt(() => remove(file))
  for (const { folder } of emptied)
    attempt(() =>
      [...entriesIn(folder).keys()].filter(isNew).forEach((entry) => attempt(() => remove(entry))),
    )
  for (const [, folder] of ofKind('removed'))
    attempt(() => fs.mkdirSync(folder, { recursive: true }))
  for (const [file, name] of shelved) {
    attempt(() => {
      const copy = `${backup}/${name}`
      if (isNew(file) || !fs.lstatSync(copy, { throwIfNoEntry: false })) return
      if (fs.lstatSync(file, { throwIfNoEntry: false })?.isDirectory()) remove(file)
      fs.mkdirSync(path.dirname(file), { recursive: true })
      move(copy, file, file)
    })
  }
  if (failures.length > 0) throw failures[0]
}

/** Between two disks the copy is made at `draft`, and the original goes only once it is whole. */
export function move(from: string, to: string, draft = `${to}-draft`): void {
  try {
    rename(from, to)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error
    remove(draft)
    fs.cpSync(from, draft, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true })
    if (draft !== to) rename(draft, to)
    remove(from)
  }
}

function spareFolderOf(cacheDir: string): string {
  return path.join(os.tmpdir(), `subito-output-${shortHash(cacheDir)}`)
}

function openSpareFolder(cacheDir: string): string {
  const spare = spareFolderOf(cacheDir)
  fs.mkdirSync(spare, { recursive: true, mode: 0o700 })
  if (!isOurs(spare)) throw new Error(`${spare} belongs to another user.`)
  return spare
}

/** A log says which files to delete, so one that another user could have put there does not count. */
function isOurs(folder: string): boolean {
  const stats = fs.lstatSync(folder, { throwIfNoEntry: false })
  return stats?.isDirectory() === true && stats.uid === (process.getuid?.() ?? stats.uid)
}
