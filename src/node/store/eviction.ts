/** Keeps the store's files few, and their size below the limit. Any number of processes may do so at once. */
import fs from 'node:fs'
import path from 'node:path'
import { attempt } from '../base/attempt.ts'
import { STORE_EXTENSION } from '../base/cache-folder.ts'
import { tryToRemove } from '../base/disk-changes.ts'
import { statOf } from '../base/paths.ts'
import { Segment, writeSegment, type SegmentEntry } from './segment.ts'

/** A lookup searches every segment. */
const MAX_SEGMENTS = 32
/** Eviction leaves room, so that the next write does not call for another. */
const KEPT_SHARE = 0.75

export interface StoreFile {
  file: string
  size: number
  changedAt: number
}

interface Use {
  usedAt: number
  size: number
  item?: SegmentEntry
}

/** Of every version, with the drafts that a kill has left. */
export function filesOfStore(folder: string): StoreFile[] {
  return (attempt(() => fs.readdirSync(folder)) ?? []).flatMap((name) => {
    const stats = name.endsWith(STORE_EXTENSION) && statOf(`${folder}/${name}`)
    return stats ? { file: `${folder}/${name}`, size: stats.size, changedAt: stats.mtimeMs } : []
  })
}

export function sizeOf(files: StoreFile[]): number {
  return files.reduce((sum, { size }) => sum + size, 0)
}

export function tidy(folder: string, version: string, limit: number): void {
  const files = filesOfStore(folder)
  const own = files.filter(({ file }) => path.basename(file).startsWith(version))
  if (sizeOf(files) > limit) evict(files, own, { folder, version, room: limit * KEPT_SHARE })
  else if (own.length > MAX_SEGMENTS) {
    const smallest = own.sort((a, b) => a.size - b.size).slice(0, -MAX_SEGMENTS / 2)
    const segments = smallest.flatMap(({ file }) => attempt(() => new Segment(file)) ?? [])
    const entries = segments.flatMap((segment) => segment.entries())
    replace(segments, entries, folder, version)
    for (const { file } of smallest) tryToRemove(file)
  }
}

/** A file that cannot be read as a segment of this version counts as one entry. Its use changes its time. */
function evict(
  files: StoreFile[],
  own: StoreFile[],
  { folder, version, room }: { folder: string; version: string; room: number },
): void {
  const contents = files.map((each) => {
    const segment = own.includes(each) ? attempt(() => new Segment(each.file)) : undefined
    return { ...each, segment, entries: segment?.entries() ?? [] }
  })
  const uses = contents.flatMap(({ size, changedAt, entries }): Use[] => {
    if (entries.length === 0) return [{ usedAt: changedAt, size }]
    const overhead = (size - entries.reduce((sum, { length }) => sum + length, 0)) / entries.length
    return entries.map((item) => ({ usedAt: item.usedAt, size: item.length + overhead, item }))
  })
  const kept = uses.sort((a, b) => b.usedAt - a.usedAt).filter(({ size }) => (room -= size) >= 0)
  const keptEntries = new Set(kept.map(({ item }) => item))
  const oldestUse = kept.at(-1)?.usedAt ?? Infinity
  for (const { file, changedAt, segment, entries } of contents) {
    const left = entries.filter((entry) => keptEntries.has(entry))
    const isKept = entries.length > 0 ? left.length === entries.length : changedAt >= oldestUse
    if (isKept) continue
    if (segment) replace([segment], left, folder, version)
    tryToRemove(file)
  }
}

/** Writes these entries of the segments anew, the latest for each key. On a full disk they are lost. */
function replace(
  segments: Segment[],
  entries: SegmentEntry[],
  folder: string,
  version: string,
): void {
  const inOrder = entries.toSorted((a, b) => a.writtenAt - b.writtenAt)
  const latest = new Map(inOrder.map((entry) => [entry.prefix, entry]))
  if (latest.size > 0) attempt(() => writeSegment(folder, version, [...latest.values()]))
  for (const segment of segments) segment.close()
}
