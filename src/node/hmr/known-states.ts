import fs from 'node:fs'
import { signatureOfStats } from '../base/file-signature.ts'
import { shortHash } from '../base/hash.ts'
import { statOf } from '../base/paths.ts'
import type { FileEvent } from './affected-modules.ts'

const GONE = 'gone'
/** A larger file is not read, so each of its events counts. */
const LARGEST_READ = 1024 * 1024
/** Temporary files have ever new names. Forgetting costs at most a repeated update. */
const MAX_FILES = 50_000

/**
 * How each changed file stood at its last event. A busy watcher reports one save twice, or reports
 * late what was found on disk long before, and neither may run a module again.
 */
export class KnownStates {
  readonly #states = new Map<string, string | undefined>()

  /** Takes note of the event, and says whether the file differs from what the last one told. */
  isNews({ type, file }: FileEvent): boolean {
    const state = stateOf(file)
    if (state !== undefined && state === this.#states.get(file)) return false
    if (this.#states.size >= MAX_FILES) this.#states.clear()
    // An event that the disk has overtaken is followed by another, which must count.
    this.#states.set(file, (type === 'delete') === (state === GONE) ? state : undefined)
    return true
  }
}

/** With the content, since two writes within one tick of the file system's clock look the same. */
function stateOf(file: string): string | undefined {
  const stats = statOf(file)
  if (!stats) return GONE
  if (!stats.isFile() || stats.size > LARGEST_READ) return undefined
  try {
    return signatureOfStats(stats) + shortHash(fs.readFileSync(file))
  } catch {
    return undefined
  }
}
