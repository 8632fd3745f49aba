import fs from 'node:fs'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { DiskClock } from '../base/disk-clock.ts'
import { statOf } from '../base/paths.ts'
import { envFilesOf } from '../config/env.ts'

/** The files whose change restarts the server. */
export function settingsFilesOf(config: ResolvedConfig): string[] {
  const { configFile, configFileDependencies, mode, envDir } = config
  return [
    ...(configFile ? [configFile] : []),
    ...configFileDependencies,
    // A named pipe is written to whenever it is read.
    ...envFilesOf(mode, envDir).filter((file) => !statOf(file)?.isFIFO()),
  ]
}

/**
 * Plugins write files while they start, mostly with the bytes that were there. Modules are read
 * afterwards, so that is no change. Settings were read before, so their bytes decide.
 */
export class StartWrites {
  readonly #settings: Map<string, string | undefined>
  readonly #clock: DiskClock
  #from: number
  #until = 0

  constructor(config: ResolvedConfig, clock: DiskClock) {
    this.#clock = clock
    this.#from = clock.now()
    this.#settings = new Map(settingsFilesOf(config).map((file) => [file, contentOf(file)]))
  }

  /** `isLate` says that the server was in use before, so that earlier writes were edits. */
  async during(buildStart: () => Promise<void>, isLate: boolean): Promise<void> {
    if (isLate) this.#from = this.#clock.now()
    this.#until = Infinity
    try {
      await buildStart()
    } finally {
      this.#until = this.#clock.now()
    }
  }

  isSetting(file: string): boolean {
    return this.#settings.has(file)
  }

  changedSettings(): string[] {
    return [...this.#settings].flatMap(([file, text]) => (contentOf(file) === text ? [] : file))
  }

  /** Whether the file's last write was one of the start's that changes nothing. */
  has(file: string): boolean {
    const writtenAt = statOf(file)?.ctimeMs ?? 0
    if (writtenAt < this.#from || writtenAt > this.#until) return false
    return !this.isSetting(file) || this.#settings.get(file) === contentOf(file)
  }
}

function contentOf(file: string): string | undefined {
  try {
    return fs.readFileSync(file, 'latin1')
  } catch {
    return undefined
  }
}
