/** The state on disk of all that a build depends on. A rebuild is due when two snapshots differ. */
import fs from 'node:fs'
import path from 'node:path'
import type { ChangeEvent } from 'rollup'
import { attempt } from '../../base/attempt.ts'
import { signatureOfStats } from '../../base/file-signature.ts'
import {
  foldersUpFrom,
  isDirectory,
  isInNodeModules,
  plainFileStats,
  realPathOf,
  statOf,
} from '../../base/paths.ts'

export interface Inputs {
  /** Files, and folders with all that is in them. They need not exist. */
  paths: Iterable<string>
  /** A folder below which each new name counts, as it may be what a failed build lacked. */
  searched?: string
  isIgnored(file: string): boolean
}

export interface Snapshot {
  states: Map<string, string>
  /** Where a change to any of that would show. */
  folders: Set<string>
}

export type Changes = Map<string, ChangeEvent>

const MISSING = ''
const PRESENT = 'present'
const NEVER_ENTERED = new Set(['node_modules', '.git'])

const namesIn = (folder: string): string[] => attempt(() => fs.readdirSync(folder)) ?? []
const stemOf = (file: string): string => path.posix.basename(file).replace(/(?!^)\.\w+$/, '')
const existingFolderOf = (file: string): string =>
  [...foldersUpFrom(path.posix.dirname(file))].find(isDirectory) ?? file

export function takeSnapshot({ paths, searched, isIgnored }: Inputs): Snapshot {
  const states = new Map<string, string>()
  const folders = new Set<string>()
  /** By folder. An import without an extension may lead to any file with one of these names. */
  const stems = new Map<string, Set<string>>()

  function add(file: string, hasContent: boolean, ancestors: string[] = []): void {
    if (isIgnored(file)) return
    const plain = plainFileStats(file)
    const stats = plain ?? statOf(file)
    const isFile = stats?.isFile()
    if (hasContent || !states.has(file))
      states.set(file, !stats ? MISSING : hasContent && isFile ? signatureOfStats(stats) : PRESENT)
    if (plain) return void folders.add(path.posix.dirname(file))
    if (!stats?.isDirectory()) return void folders.add(folderOf(file, stats))
    const real = realPathOf(file) ?? file
    if (ancestors.includes(real)) return
    folders.add(file)
    for (const name of namesIn(file))
      if (!NEVER_ENTERED.has(name)) add(`${file}/${name}`, hasContent, [...ancestors, real])
  }

  function addStem(file: string): void {
    const folder = path.posix.dirname(file)
    stems.set(folder, (stems.get(folder) ?? new Set()).add(stemOf(file)))
  }

  for (const file of paths) {
    add(file, true)
    if (isInNodeModules(file) || !states.has(file)) continue
    addStem(file)
    if (stemOf(file) === 'index') addStem(path.posix.dirname(file))
  }
  for (const [folder, known] of stems) {
    if (isDirectory(folder)) folders.add(folder)
    for (const name of namesIn(folder)) {
      const file = `${folder}/${name}`
      const isRival = stemOf(name) !== name && known.has(stemOf(name))
      if (isRival && !states.has(file) && !isIgnored(file)) states.set(file, PRESENT)
    }
  }
  if (searched) add(searched, false)
  return { states, folders }
}

/** A link's target changes in its own folder. */
function folderOf(file: string, stats: fs.Stats | undefined): string {
  if (!stats) return existingFolderOf(file)
  const isLink = attempt(() => fs.lstatSync(file).isSymbolicLink())
  return path.posix.dirname((isLink && realPathOf(file)) || file)
}

export function changesBetween(earlier: Snapshot['states'], later: Snapshot['states']): Changes {
  const changes: Changes = new Map()
  for (const file of new Set([...earlier.keys(), ...later.keys()])) {
    const [was, is] = [earlier.get(file) ?? MISSING, later.get(file) ?? MISSING]
    if (was !== is)
      changes.set(file, was === MISSING ? 'create' : is === MISSING ? 'delete' : 'update')
  }
  return changes
}

/**
 * The states that a build is sure to have read, from the snapshots around it and the disk's time as
 * it began. Whatever has changed in between differs from the disk, and so is built again.
 */
export function statesRead(
  before: Snapshot['states'],
  after: Snapshot['states'],
  startedAt: number,
): Snapshot['states'] {
  const read = new Map<string, string>()
  for (const [file, state] of after) {
    const earlier = before.get(file)
    if (earlier !== undefined && (earlier === PRESENT) === (state === PRESENT)) {
      read.set(file, earlier)
      continue
    }
    const changedAt = statOf(state === MISSING ? existingFolderOf(file) : file)?.ctimeMs
    const isRecent = (changedAt ?? Infinity) >= startedAt
    if (!isRecent) read.set(file, state)
    else if (state === MISSING) read.set(file, PRESENT)
  }
  for (const [file, state] of before)
    if (state !== MISSING && !after.has(file) && !statOf(file)) read.set(file, state)
  return read
}
