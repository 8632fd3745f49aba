import fs from 'node:fs'
import { isDirectory } from '../base/paths.ts'

/** The time that stands for a folder in a list of entries. */
export const FOLDER = -1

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
