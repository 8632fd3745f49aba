/**
 * A segment is one file of the store: a count, an index sorted by key, and the entries. It appears
 * by rename, and after that only the times of use change. Each entry carries its key and a checksum,
 * so damage anywhere can lose entries but never alter one.
 */
import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import { attempt } from '../base/attempt.ts'
import { STORE_EXTENSION } from '../base/cache-folder.ts'
import { rename, tryToRemove } from '../base/disk-changes.ts'
import { seal, unseal } from './checksum.ts'

export const KEY_LENGTH = 32

export interface SegmentEntry {
  /** The start of the key, as a number. */
  prefix: number
  writtenAt: number
  usedAt: number
  length: number
  /** The sealed key and value. */
  read(): Buffer
}

/** An entry's place in the index is five numbers. */
const [PREFIX, OFFSET, LENGTH, WRITTEN_AT, USED_AT, FIELDS] = [0, 1, 2, 3, 4, 5]
const NUMBER_BYTES = Float64Array.BYTES_PER_ELEMENT

/** A double holds 48 bits exactly. */
export function prefixOf(key: string): number {
  return Number.parseInt(key.slice(0, 12), 16)
}

export function createEntry(key: string, value: string | Buffer, time: number): SegmentEntry {
  const bytes = seal([Buffer.from(key), typeof value === 'string' ? Buffer.from(value) : value])
  const { length } = bytes
  return { prefix: prefixOf(key), writtenAt: time, usedAt: time, length, read: () => bytes }
}

/** Names sort by the time of writing. */
export function writeSegment(folder: string, version: string, given: SegmentEntry[]): void {
  const entries = given.toSorted((a, b) => a.prefix - b.prefix)
  const head = new Float64Array(1 + entries.length * FIELDS)
  head[0] = entries.length
  let offset = head.byteLength
  for (const [at, { prefix, length, writtenAt, usedAt }] of entries.entries()) {
    head.set([prefix, offset, length, writtenAt, usedAt], 1 + at * FIELDS)
    offset += length
  }
  const name = `${Date.now()}-${randomUUID()}${STORE_EXTENSION}`
  const draft = `${folder}/draft-${name}`
  try {
    const bytes = Buffer.concat([Buffer.from(head.buffer), ...entries.map(({ read }) => read())])
    fs.writeFileSync(draft, bytes, { mode: 0o600 })
    rename(draft, `${folder}/${version}-${name}`)
  } catch (error) {
    tryToRemove(draft)
    throw error
  }
}

export class Segment {
  readonly file: string
  readonly #index: Float64Array
  readonly #size: number
  #descriptor: number | undefined
  #wasUsed = false

  /** Throws when the file is gone or is no segment. */
  constructor(file: string) {
    this.file = file
    try {
      this.#size = fs.statSync(file).size
      const count = this.#read(0, NUMBER_BYTES).readDoubleLE()
      const bytes = this.#read(NUMBER_BYTES, count * FIELDS * NUMBER_BYTES)
      this.#index = new Float64Array(new Uint8Array(bytes).buffer)
    } finally {
      this.close()
    }
  }

  /** The position of the key that starts like this, or -1. */
  find(prefix: number): number {
    let [low, high] = [0, this.#index.length / FIELDS - 1]
    while (low <= high) {
      const middle = (low + high) >>> 1
      const found = this.#index[middle * FIELDS + PREFIX]
      if (found === prefix) return middle * FIELDS
      if (found < prefix) low = middle + 1
      else high = middle - 1
    }
    return -1
  }

  writtenAt(position: number): number {
    return this.#index[position + WRITTEN_AT]
  }

  /** Undefined when the entry is damaged or has another key, or the file is gone. */
  valueAt(position: number, key: string): Buffer | undefined {
    const bytes = attempt(() => unseal(this.#bytesAt(position)))
    if (bytes?.toString('latin1', 0, KEY_LENGTH) !== key) return undefined
    this.#index[position + USED_AT] = Date.now()
    this.#wasUsed = true
    return bytes.subarray(KEY_LENGTH)
  }

  /** Those whose place in the index is plausible. */
  entries(): SegmentEntry[] {
    const [index, now] = [this.#index, Date.now()]
    const entries: SegmentEntry[] = []
    for (let at = 0; at < index.length; at += FIELDS) {
      const [prefix, offset, length, writtenAt, usedAt] = index.subarray(at, at + FIELDS)
      if (this.#holds(offset, length) && usedAt <= now)
        entries.push({ prefix, writtenAt, usedAt, length, read: () => this.#bytesAt(at) })
    }
    return entries
  }

  /** Saves the times of use, over those of any other process. A later read opens the file again. */
  close(): void {
    if (this.#descriptor !== undefined) fs.closeSync(this.#descriptor)
    this.#descriptor = undefined
    if (!this.#wasUsed) return
    this.#wasUsed = false
    const descriptor = attempt(() => fs.openSync(this.file, 'r+'))
    if (descriptor === undefined) return
    attempt(() => fs.writeSync(descriptor, this.#index, 0, this.#index.byteLength, NUMBER_BYTES))
    fs.closeSync(descriptor)
  }

  #bytesAt(position: number): Buffer {
    return this.#read(this.#index[position + OFFSET], this.#index[position + LENGTH])
  }

  #holds(offset: number, length: number): boolean {
    const isCount = (value: number): boolean => Number.isInteger(value) && value >= 0
    return isCount(offset) && isCount(length) && offset + length <= this.#size
  }

  #read(offset: number, length: number): Buffer {
    if (!this.#holds(offset, length)) throw new RangeError(`${this.file} is damaged.`)
    const bytes = Buffer.allocUnsafe(length)
    fs.readSync((this.#descriptor ??= fs.openSync(this.file, 'r')), bytes, 0, length, offset)
    return bytes
  }
}
