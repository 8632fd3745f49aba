import path from 'node:path'
import type { DiskClock } from '../base/disk-clock.ts'
import { lazy } from '../base/lazy.ts'
import { foldersUpFrom, isFile, statOf } from '../base/paths.ts'
import { readText } from '../base/text.ts'

/** Several files changed within this time of one another belong together. */
const GAP_MS = 150
/** An older lock was left behind by a git that crashed, or waits for a commit message. */
const GIT_LOCK_MS = 10_000
/** More files than a person saves at once. */
const MANY_FILES = 10

/** Tells a person's save, which should show at once, from a tool that is rewriting many files. */
export class Burst {
  readonly #gitLock: () => string | undefined
  /** It stops growing at `MANY_FILES`. */
  readonly #files = new Set<string>()
  #lastChange = -Infinity

  readonly #clock: DiskClock

  constructor(root: string, clock: DiskClock) {
    this.#clock = clock
    this.#gitLock = lazy(() => findGitLock(root))
  }

  noteChange(file: string): void {
    if (!this.#isRecent()) this.#files.clear()
    if (!this.isLarge()) this.#files.add(file)
    this.#lastChange = performance.now()
  }

  isLarge(): boolean {
    return this.#files.size >= MANY_FILES
  }

  isGoingOn(): boolean {
    if (this.#files.size > 1 && this.#isRecent()) return true
    // Git holds its lock throughout a checkout, however long it pauses between two files.
    const lock = this.#gitLock()
    const lockedAt = lock && statOf(lock)?.mtimeMs
    return Boolean(lockedAt && this.#clock.ageOf(lockedAt) < GIT_LOCK_MS)
  }

  #isRecent(): boolean {
    return performance.now() - this.#lastChange < GAP_MS
  }
}

function findGitLock(root: string): string | undefined {
  const folder = [...foldersUpFrom(root)].find((each) => statOf(`${each}/.git`))
  if (!folder) return undefined
  // In a worktree or a submodule, `.git` is a file that names the real folder.
  const pointer = isFile(`${folder}/.git`)
    ? /^gitdir: (.*)/.exec(readText(`${folder}/.git`))?.[1]
    : undefined
  return path.resolve(folder, pointer ?? '.git', 'index.lock')
}
