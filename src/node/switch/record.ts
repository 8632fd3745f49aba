/** What `--undo` needs. It lies beside the tarball, so that it is committed with it. */
import { createHash } from 'node:crypto'
import { gunzipSync, gzipSync } from 'node:zlib'
import { ProjectError } from '../base/diagnostics.ts'
import type { SettingChange } from './changes.ts'
import type { Draft } from './draft.ts'

export const RECORD_FILE = 'vendor/subito-undo.json'
const LOCKFILE_COPY = 'vendor/subito-undo.lock.gz'
const VERSION = 1

export interface SwitchRecord {
  manager: string
  tarball: string
  changes: SettingChange[]
  /**
   * Of the lockfile as the switch left it. While that holds, the copy from before is still right.
   * A switch that has not finished has none: whatever the lockfile holds is then the install's doing. */
  lockDigest?: string
}

export function digestOf(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('hex').slice(0, 8)
}

export function readRecord(draft: Draft): SwitchRecord | undefined {
  const record = draft.valueAt(RECORD_FILE, []) as (SwitchRecord & { version: number }) | undefined
  if (record === undefined) return undefined
  const isReadable =
    record?.version === VERSION &&
    /^vendor\/subito-[^/\\]+\.tgz$/.test(record.tarball) &&
    Array.isArray(record.changes)
  if (isReadable) return record
  const message = 'This Subito cannot read the record of the switch. Use the one that wrote it.'
  throw new ProjectError('INVALID_RECORD', message, { file: RECORD_FILE })
}

export function writeRecord(draft: Draft, record: SwitchRecord): void {
  // A formatter may have been over the file, which is no reason to write it again.
  const data = { version: VERSION, ...record }
  if (JSON.stringify(draft.valueAt(RECORD_FILE, [])) === JSON.stringify(data)) return
  draft.set(RECORD_FILE, `${JSON.stringify(data, null, 2)}\n`)
}

export function removeRecord(draft: Draft, { tarball }: SwitchRecord): void {
  for (const file of [tarball, LOCKFILE_COPY, RECORD_FILE]) draft.set(file, undefined)
}

/** Saves these first, so that a kill leaves no change of which there is no record. */
export const RECORD_FILES = [LOCKFILE_COPY, RECORD_FILE]

export function keepLockfile(draft: Draft, lockfile: Buffer | undefined): void {
  draft.set(LOCKFILE_COPY, lockfile && gzipSync(lockfile))
}

/** The lockfile from before the switch, unless `present` has changed in other ways since. */
export function keptLockfile(
  draft: Draft,
  { lockDigest }: SwitchRecord,
  present: Buffer | undefined,
): Buffer | undefined {
  const copy = draft.bytes(LOCKFILE_COPY)
  if (!copy) return undefined
  const earlier = gunzipSync(copy)
  const isUntouched = present && [lockDigest, lockDigestOf(earlier)].includes(lockDigestOf(present))
  return isUntouched || lockDigest === undefined ? earlier : undefined
}

/** Git may change the line ends. */
export function lockDigestOf(lockfile: Buffer): string {
  return digestOf(Buffer.from(lockfile.toString('latin1').replaceAll('\r\n', '\n'), 'latin1'))
}
