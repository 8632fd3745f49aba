/**
 * Values by key, shared by all of a user's processes. A key is a digest of all that went into its
 * value, so nothing is ever invalidated. Where a key is written again, the latest value wins.
 */
import { hash } from 'node:crypto'
import fs from 'node:fs'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { attempt } from '../base/attempt.ts'
import type { Debug } from '../base/debug.ts'
import { lazy } from '../base/lazy.ts'
import { borrowBlockingParser } from '../syntax/native/calls.ts'
import { tidy } from './eviction.ts'
import { makePrivate } from './location.ts'
import {
  createEntry,
  KEY_LENGTH,
  prefixOf,
  Segment,
  writeSegment,
  type SegmentEntry,
} from './segment.ts'

/** Longer than a page takes between getting its entry and asking for its first route. */
const WRITE_DELAY_MS = 1000
/** So many entries are made in one turn, and then requests get theirs. */
const ENTRIES_PER_TURN = 500

export interface DiskStoreOptions {
  folder: string | undefined
  /** Other versions' entries are never read. */
  version: string
  limit: number
  /** It reads nothing, and so replaces whatever it is asked for. */
  isForced: boolean
  /** Resolves when a write would slow nobody. */
  whenIdle(): Promise<void>
  onFailure(error: unknown): void
  debug?: Debug
}

/** Runs when the entry is written. Undefined stores nothing. */
export type MakeEntry = () => [key: string, value: string | Buffer] | undefined

export function keyOf(inputs: string | Buffer): string {
  return hash('sha256', inputs).slice(0, KEY_LENGTH)
}

export class DiskStore {
  readonly #options: DiskStoreOptions
  /** The latest comes first. */
  #segments: Segment[] = []
  #isOpen = false
  readonly #waiting: MakeEntry[] = []
  readonly #unwritten = new Map<string, SegmentEntry>()
  #timer: NodeJS.Timeout | undefined
  #lastPut = -Infinity

  constructor(options: DiskStoreOptions) {
    this.#options = options
  }

  get(key: string): Buffer | undefined {
    if (this.#options.isForced) return undefined
    if (!this.#isOpen) this.#open()
    const prefix = prefixOf(key)
    let value: Buffer | undefined
    let latest = -Infinity
    for (const segment of this.#segments) {
      const position = segment.find(prefix)
      const isLater = position >= 0 && segment.writtenAt(position) > latest
      const found = isLater && segment.valueAt(position, key)
      if (found) [value, latest] = [found, segment.writtenAt(position)]
    }
    return value
  }

  /** The entry is written once the process is idle, or at the next `flush`. */
  put(make: MakeEntry): void {
    this.#waiting.push(make)
    this.#lastPut = performance.now()
    this.#flushLater()
  }

  /** Writes what is waiting, and closes every file. The next `get` sees what others have written too. */
  readonly flush = (): void => {
    this.#make(Infinity)
    if (this.#timer) {
      clearTimeout(this.#timer)
      process.off('exit', this.flush)
      process.setMaxListeners(process.getMaxListeners() && process.getMaxListeners() - 1)
    }
    this.#timer = undefined
    this.#isOpen = false
    for (const segment of this.#segments) segment.close()
    const entries = [...this.#unwritten.values()]
    this.#unwritten.clear()
    const folder = entries.length > 0 && this.#folder()
    if (!folder) return
    const { version, limit, onFailure } = this.#options
    try {
      // The store may have been cleared since.
      createFolder(folder)
      writeSegment(folder, version, entries)
      tidy(folder, version, limit)
      this.#options.debug?.(`saved ${entries.length} entries`)
    } catch (error) {
      onFailure(error)
    }
  }

  readonly #folder = lazy((): string | undefined => {
    const { folder, onFailure } = this.#options
    try {
      if (!folder) throw new Error('there is no home folder')
      return createFolder(folder)
    } catch (error) {
      return void onFailure(error)
    }
  })

  #open(): void {
    this.#isOpen = true
    this.#flushLater()
    const folder = this.#folder()
    const known = new Map(this.#segments.map((segment) => [segment.file, segment]))
    const names = folder ? (attempt(() => fs.readdirSync(folder)) ?? []) : []
    this.#segments = names
      .filter((name) => name.startsWith(this.#options.version))
      .sort()
      .reverse()
      .map((name) => `${folder}/${name}`)
      .flatMap((file) => known.get(file) ?? attempt(() => new Segment(file)) ?? [])
  }

  #flushLater(): void {
    if (this.#timer) return
    // Some plugins end the process at a signal, before the server can close. A process may have many stores.
    process.setMaxListeners(process.getMaxListeners() && process.getMaxListeners() + 1)
    process.on('exit', this.flush)
    this.#timer = setTimeout(() => void this.#flushWhenIdle(), WRITE_DELAY_MS).unref()
  }

  async #flushWhenIdle(): Promise<void> {
    const timer = this.#timer!
    if (performance.now() - this.#lastPut < WRITE_DELAY_MS / 2) return void timer.refresh()
    await this.#options.whenIdle()
    // Plugins' source maps may be made only now.
    const giveParserBack = borrowBlockingParser()
    while (this.#timer === timer && this.#make(ENTRIES_PER_TURN)) await nextTurn()
    if (this.#timer === timer) this.flush()
    giveParserBack?.()
  }

  /** False once none is left. */
  #make(count: number): boolean {
    const time = Date.now()
    for (const make of this.#waiting.splice(0, count)) {
      const made = attempt(make)
      if (made) this.#unwritten.set(made[0], createEntry(made[0], made[1], time))
    }
    return this.#waiting.length > 0
  }
}

function createFolder(folder: string): string {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 })
  makePrivate(folder)
  return folder
}
