import fs from 'node:fs'
import path from 'node:path'
import { foldersUpFrom, isDirectory, realPathOf } from '../base/paths.ts'

/** The time that stands for a folder in a list of entries. */
export const FOLDER = -1

/** The path with links resolved, as far as it exists. */
export function realLocationOf(file: string): string {
  for (const existing of foldersUpFrom(file)) {
    const real = realPathOf(existing)
    if (real) return path.posix.join(real, file.slice(existing.length))
  }
  return file
}

/**
 * Everything below a folder, each folder before its content, with the time of each file's last
 * change. Links are not followed. A `.git` at the top is left out: people deploy from there.
 */
export function entriesIn(top: string): Map<string, number> {
  const entries = new Map<string, number>()
  const pending = isDirectory(top) ? [top] : []
  for (const folder of pending) {
    for (const name of fs.readdirSync(folder)) {
      if (folder === top && name === '.git') continue
      const entry = `${folder}/${name}`
      const stats = fs.lstatSync(entry)
      entries.set(entry, stats.isDirectory() ? FOLDER : stats.mtimeMs)
      if (stats.isDirectory()) pending.push(entry)
    }
  }
  return entries
}
