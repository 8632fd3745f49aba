import fs from 'node:fs'
import { attempt } from '../base/attempt.ts'
import { ProjectError, toDiagnostic } from '../base/diagnostics.ts'
import { isRefusal, removeEmptyFolder } from '../base/disk-changes.ts'
import type { Logger } from '../base/logger.ts'
import { entriesIn, FOLDER } from './folder-entries.ts'
import {
  changesOf,
  createBackup,
  isInUse,
  logOf,
  move,
  moveBackup,
  removeBackup,
  restore,
  backupsOf,
  type OutputChange,
} from './backups.ts'

/** Changes to the output folders that can be taken back. */
export interface Journal {
  /** Whether `replace` has made way for this file. */
  has(file: string): boolean
  /** Moves aside whatever is there, for a file that is about to be written. */
  replace(file: string): void
  /** Moves aside the listed entries, but for those that a plugin has written since. */
  empty(folder: string, entries: Map<string, number>): void
  /** Never throws. What it cannot put back now, the next command does. */
  undo(): void
  /** If it throws, the changes can still be undone. */
  commit(): void
}

type Settings = { cacheDir: string; logger: Pick<Logger, 'warn'> }

export function createJournal({ cacheDir, logger }: Settings): Journal {
  const changes: OutputChange[] = []
  const replaced = new Set<string>()
  let backup: string | undefined
  let descriptor: number | undefined

  function append(change: OutputChange): void {
    if (descriptor === undefined) {
      descriptor = fs.openSync(logOf(backup!), 'a')
      append(['opened', process.pid, descriptor])
    }
    fs.appendFileSync(descriptor, `\n${JSON.stringify(change)}`)
    changes.push(change)
  }

  /** Runs a write to the backup, which goes to the temp folder when the cache is full. */
  function withRoom(write: () => void): void {
    try {
      write()
    } catch (cause) {
      if (!isDiskFull(cause)) throw cause
      if (descriptor !== undefined) fs.closeSync(descriptor)
      descriptor = undefined
      const moved = attempt(() => moveBackup(backup!, cacheDir))
      if (!moved) {
        const message = `The build has no room to keep the previous output, in ${cacheDir} or in the temp folder. Free some space on either disk.`
        throw new ProjectError('DISK_FULL', message, { cause })
      }
      backup = moved
      withRoom(write)
    }
  }

  function record(change: OutputChange): void {
    if (!backup) {
      backup = createBackup(cacheDir)
      // A plugin may end the process in the middle of a build.
      process.on('exit', undo)
    }
    withRoom(() => append(change))
  }

  function shelve(file: string): void {
    const name = String(changes.length)
    record(['shelved', file, name])
    explainRefusal(file, () => withRoom(() => move(file, `${backup}/${name}`)))
  }

  /** `tidy` must not fail a build whose output is whole. */
  function end(tidy: (backup: string) => void): void {
    process.off('exit', undo)
    try {
      if (descriptor !== undefined) fs.closeSync(descriptor)
      if (backup) tidy(backup)
    } catch {
      // The next command tidies up.
    }
    backup = descriptor = undefined
    changes.length = 0
    replaced.clear()
  }

  function undo(): void {
    const isRestored = !backup || tryToRestore(backup, changes, logger)
    end(isRestored ? removeBackup : () => {})
  }

  return {
    undo,
    commit() {
      if (!backup) return
      record(['done'])
      const folders = new Set(emptiedIn(changes))
      end((own) => {
        removeBackup(own)
        // Its process may seem to live on. Restored later, it would replace this newer output.
        for (const other of backupsOf(cacheDir))
          if (emptiedIn(changesOf(other)).some((folder) => folders.has(folder)))
            fs.appendFileSync(logOf(other), '\n["done"]')
      })
    },
    has: (file) => replaced.has(file),
    replace(file) {
      replaced.add(file)
      if (fs.lstatSync(file, { throwIfNoEntry: false })?.isDirectory() === false) shelve(file)
      else record(['written', file])
    },
    empty(folder, entries) {
      record(['emptied', folder, [...entries.keys()]])
      for (const [entry, time] of [...entriesIn(folder)].reverse()) {
        if (entries.get(entry) !== time) continue
        if (time !== FOLDER) shelve(entry)
        else if (fs.readdirSync(entry).length === 0) {
          record(['removed', entry])
          explainRefusal(entry, () => removeEmptyFolder(entry))
        }
      }
    },
  }
}

/** Puts back what builds have left half done, and deletes what they could not. */
export function recoverOutput({ cacheDir, logger }: Settings): void {
  for (const backup of attempt(() => backupsOf(cacheDir)) ?? []) {
    const changes = attempt(() => changesOf(backup))
    if (!changes || isInUse(backup, changes)) continue
    const isHalfDone =
      changes.some(([kind]) => kind !== 'opened') && !changes.some(([kind]) => kind === 'done')
    if (isHalfDone && !tryToRestore(backup, changes, logger)) continue
    if (isHalfDone)
      logger.warn('A build did not finish, so the output from before it is back in place.')
    attempt(() => removeBackup(backup))
  }
}

function tryToRestore(
  backup: string,
  changes: OutputChange[],
  logger: Settings['logger'],
): boolean {
  try {
    restore(backup, changes)
    return true
  } catch (error) {
    logger.warn(
      `The previous output is not all back in place (${toDiagnostic(error).message}). It is kept in ${backup}, and the next command tries again.`,
    )
    return false
  }
}

function isDiskFull(error: unknown): boolean {
  return /^(?:ENOSPC|EDQUOT)$/.test((error as NodeJS.ErrnoException).code ?? '')
}

function emptiedIn(changes: OutputChange[]): string[] {
  return changes.flatMap((change) => (change[0] === 'emptied' ? change[1] : []))
}

function explainRefusal(file: string, change: () => void): void {
  try {
    change()
  } catch (cause) {
    if (!isRefusal(cause)) throw cause
    const message = `The build cannot replace ${file} (${(cause as NodeJS.ErrnoException).code}). Close the program that has it open, or check its permissions.`
    throw new ProjectError('OUT_DIR_LOCKED', message, { cause })
  }
}
