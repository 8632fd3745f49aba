import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import { tryToRemove } from './disk-changes.ts'
import { lazy } from './lazy.ts'
import { statOf } from './paths.ts'

/** The start of the name of the file that shows the time. It is there for a moment only. */
export const CLOCK_PROBE = '.subito-clock-'

/** Clocks jump when a machine wakes. */
const READING_LIFETIME_MS = 30_000
const TICK_MS = 20

/**
 * The clock that gives a folder's files their times. In WSL2, Docker and on network drives it is not
 * the process's, so a file's time is compared with this and never with `Date.now()`.
 */
export class DiskClock {
  /** Places on the same disk. Tools watch the folder itself, so it comes last. */
  readonly #places: () => string[]
  #last: { time: number; readAt: number } | undefined

  constructor(folder: string) {
    this.#places = lazy(() => {
      const { dev } = statOf(folder) ?? {}
      const all = [os.tmpdir(), `${folder}/node_modules`, folder]
      return all.filter((place) => statOf(place)?.dev === dev)
    })
  }

  /** The time that a file would get if it changed now. */
  now(): number {
    const time = this.#probe() ?? Date.now()
    this.#last = { time, readAt: performance.now() }
    return time
  }

  /** The milliseconds since a file's time. It is never negative. */
  ageOf(time: number): number {
    const sinceReading = performance.now() - (this.#last?.readAt ?? -Infinity)
    const now = sinceReading > READING_LIFETIME_MS ? this.now() : this.#last!.time + sinceReading
    return Math.max(0, now - time)
  }

  /** Whether a file's time is more than `age` ago for certain. Disks count in ticks, and some in two seconds. */
  isOlderThan(time: number, age: number): boolean {
    return this.ageOf(time) > age + (time % 1000 === 0 ? 2000 : TICK_MS)
  }

  /** Undefined for a disk that cannot be written to. */
  #probe(): number | undefined {
    for (const place of this.#places()) {
      const probe = `${place}/${CLOCK_PROBE}${randomUUID()}`
      try {
        fs.writeFileSync(probe, '', { flag: 'wx' })
      } catch {
        continue
      }
      const time = statOf(probe)?.ctimeMs
      tryToRemove(probe)
      return time
    }
    return undefined
  }
}
