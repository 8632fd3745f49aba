/** Renaming and deleting. Windows refuses both for a moment while a scanner or an indexer has the file open. */
import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'

/** Other systems give these codes too, for a folder that Windows shares with them. */
const REFUSALS = new Set<unknown>(['EBUSY', 'EPERM', 'EACCES', 'ENOTEMPTY'])
const PAUSES_MS = [10, 20, 50, 100, 200, 400, 600]

export function isRefusal(error: unknown): boolean {
  return REFUSALS.has((error as NodeJS.ErrnoException).code)
}

export function rename(from: string, to: string): void {
  patiently(() => fs.renameSync(from, to))
}

/** A file, or a folder with all that is in it. It need not be there. */
export function remove(file: string): void {
  patiently(() => fs.rmSync(file, { recursive: true, force: true }))
}

export function removeEmptyFolder(folder: string): void {
  patiently(() => fs.rmdirSync(folder))
}

/** For what costs only room if it stays. */
export function tryToRemove(file: string): void {
  try {
    remove(file)
  } catch {
    // Whoever tidies this folder next tries again.
  }
}

/** Readers see the old content or the new, also after a kill. `drafts` is a folder on the same disk. */
export function replaceFile(
  file: string,
  content: string | Buffer,
  { drafts = path.dirname(file), mode }: { drafts?: string; mode?: number } = {},
): void {
  const draft = `${drafts}/draft-${randomUUID()}`
  try {
    fs.mkdirSync(drafts, { recursive: true })
    fs.writeFileSync(draft, content, { mode })
    fs.mkdirSync(path.dirname(file), { recursive: true })
    rename(draft, file)
  } catch (error) {
    tryToRemove(draft)
    throw error
  }
}

function patiently(change: () => void): void {
  for (const pause of PAUSES_MS) {
    try {
      return change()
    } catch (error) {
      if (!isRefusal(error)) throw error
      sleep(pause)
    }
  }
  change()
}

export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds)
}
