import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { isDirectory } from '../base/paths.ts'
import { entriesIn, FOLDER } from './folder-entries.ts'

/** Changes to the output folders that can be taken back. */
export interface Journal {
  /** Whether `replace` has made way for this file. */
  has(file: string): boolean
  /** Moves aside whatever is there, for a file that is about to be written. */
  replace(file: string): void
  /** Moves aside the listed entries, but for those that a plugin has written since. */
  empty(folder: string, entries: Map<string, number>): void
  undo(): void
  discard(): void
}

export function createJournal(cacheDir: string): Journal {
  const steps: (() => void)[] = []
  const replaced = new Set<string>()
  let shelf: string | undefined

  function record(undoStep: () => void): void {
    // A plugin may end the process in the middle of a build.
    if (steps.length === 0) process.on('exit', undo)
    steps.push(undoStep)
  }

  function shelve(file: string): void {
    shelf ??= createShelf(cacheDir)
    const shelved = `${shelf}/${steps.length}`
    move(file, shelved)
    record(() => {
      fs.mkdirSync(path.dirname(file), { recursive: true })
      move(shelved, file)
    })
  }

  function discard(): void {
    if (shelf) fs.rmSync(shelf, { recursive: true, force: true })
    process.off('exit', undo)
    shelf = undefined
    steps.length = 0
    replaced.clear()
  }

  function undo(): void {
    for (const step of steps.toReversed()) step()
    discard()
  }

  return {
    undo,
    discard,
    has: (file) => replaced.has(file),
    replace(file) {
      replaced.add(file)
      if (fs.lstatSync(file, { throwIfNoEntry: false })?.isDirectory() === false) shelve(file)
      record(() => {
        if (!isDirectory(file)) fs.rmSync(file, { force: true })
      })
    },
    empty(folder, entries) {
      for (const [entry, time] of [...entriesIn(folder)].reverse()) {
        if (entries.get(entry) !== time) continue
        if (time !== FOLDER) shelve(entry)
        else if (fs.readdirSync(entry).length === 0) {
          fs.rmdirSync(entry)
          record(() => fs.mkdirSync(entry, { recursive: true }))
        }
      }
      // Plugins add files of their own, which `replace` never hears of.
      const kept = new Set([...entriesIn(folder).keys()].filter((entry) => entries.has(entry)))
      record(() => {
        for (const entry of entriesIn(folder).keys()) {
          if (!kept.has(entry)) fs.rmSync(entry, { recursive: true, force: true })
        }
      })
    },
  }
}

/** The cache is most likely on the output's disk, where a move copies nothing. */
function createShelf(cacheDir: string): string {
  try {
    if (!isDirectory(cacheDir)) fs.mkdirSync(cacheDir)
    return fs.mkdtempSync(`${cacheDir}/previous-output-`)
  } catch {
    return fs.mkdtempSync(path.join(os.tmpdir(), 'subito-previous-output-'))
  }
}

function move(from: string, to: string): void {
  try {
    fs.renameSync(from, to)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error
    fs.cpSync(from, to, { preserveTimestamps: true, verbatimSymlinks: true })
    fs.rmSync(from)
  }
}
