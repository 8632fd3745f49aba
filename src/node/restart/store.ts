/**
 * Texts by slot, in a file that grows at its end. Each batch is a frame with a digest, so a kill or
 * a full disk spoils only the last one, and two servers can append to one file. The later text wins.
 */
import fs from 'node:fs'
import path from 'node:path'
import { remove, replaceFile } from '../base/disk-changes.ts'
import { shortHash } from '../base/hash.ts'

/** A frame is a digest of its body, the body's length, a line of slots and sizes, and the texts. */
const DIGEST_LENGTH = 16
const HEAD_LENGTH = DIGEST_LENGTH + 8
const FRAME_BYTES = 2 * 1024 * 1024
const MAX_BYTES = 256 * 1024 * 1024
const MAX_FRAMES = 500

export interface StoreOptions {
  /** Starts empty, and replaces the file. */
  isFresh: boolean
  /** Asked when the file is written anew. */
  isStillNeeded(slot: string): boolean
  onWriteError(error: unknown): void
  maxBytes?: number
}

interface Contents {
  /** The oldest first. */
  texts: Map<string, Buffer>
  size: number
  isUntidy: boolean
}

export class Store {
  readonly #file: string
  readonly #options: Required<StoreOptions>
  readonly #unwritten = new Map<string, () => string | undefined>()
  #contents: Contents
  #isFresh: boolean

  constructor(file: string, options: StoreOptions) {
    this.#file = file
    this.#options = { maxBytes: MAX_BYTES, ...options }
    this.#isFresh = options.isFresh
    this.#contents = options.isFresh
      ? { texts: new Map(), size: 0, isUntidy: false }
      : readContents(file, this.#options.maxBytes)
  }

  /** What an earlier run stored. Each text is given once, so that the file's bytes can go. */
  take(slot: string): Buffer | undefined {
    const text = this.#contents.texts.get(slot)
    if (text) this.#contents.texts.delete(slot)
    return text
  }

  /** `make` runs when the text is written. Without a text, the slot is emptied. */
  put(slot: string, make: () => string | undefined): void {
    this.#unwritten.set(slot, make)
  }

  /** Writes one frame's worth. False once nothing is waiting. */
  writeSome(): boolean {
    if (this.#unwritten.size === 0) return false
    const batch: [string, Buffer][] = []
    let size = 0
    for (const [slot, make] of this.#unwritten) {
      this.#unwritten.delete(slot)
      batch.push([slot, Buffer.from(make() ?? '')])
      if ((size += batch.at(-1)![1].length) > FRAME_BYTES) break
    }
    try {
      this.#append(frameOf(batch))
    } catch (error) {
      this.#unwritten.clear()
      this.#options.onWriteError(error)
    }
    return true
  }

  /** Lets go of the bytes that have been taken. */
  shrink(): void {
    const { texts } = this.#contents
    let left = 0
    for (const text of texts.values()) left += text.length
    if (left > (texts.values().next().value?.buffer.byteLength ?? 0) / 2) return
    const copy = Buffer.concat([...texts.values()])
    let offset = 0
    for (const [slot, { length }] of texts)
      texts.set(slot, copy.subarray(offset, (offset += length)))
  }

  #append(frame: Buffer): void {
    const contents = this.#contents
    fs.mkdirSync(path.dirname(this.#file), { recursive: true })
    if (this.#isFresh) remove(this.#file)
    else if (contents.isUntidy || contents.size + frame.length > this.#options.maxBytes)
      this.#writeAnew()
    this.#isFresh = contents.isUntidy = false
    if (contents.size + frame.length > this.#options.maxBytes) return
    // Server code may hold secrets.
    fs.appendFileSync(this.#file, frame, { mode: 0o600 })
    contents.size += frame.length
  }

  /** Keeps the newest texts, and leaves half of the room free. */
  #writeAnew(): void {
    const { maxBytes, isStillNeeded } = this.#options
    let room = maxBytes / 2
    const kept = [...readContents(this.#file, maxBytes).texts]
      .reverse()
      .filter(([slot, text]) => isStillNeeded(slot) && (room -= text.length + slot.length) > 0)
    const frame = frameOf(kept.reverse())
    replaceFile(this.#file, frame, { mode: 0o600 })
    this.#contents.size = frame.length
  }
}

function frameOf(batch: [string, Buffer][]): Buffer {
  const index = `${JSON.stringify(batch.flatMap(([slot, text]) => [slot, text.length]))}\n`
  const texts = batch.map(([, text]) => text)
  const frame = Buffer.concat([Buffer.alloc(HEAD_LENGTH), Buffer.from(index), ...texts])
  const body = frame.subarray(HEAD_LENGTH)
  frame.write(shortHash(body, DIGEST_LENGTH) + body.length.toString(16).padStart(8, '0'), 'latin1')
  return frame
}

/** It stops at the first frame that is damaged. */
function readContents(file: string, maxBytes: number): Contents {
  const texts = new Map<string, Buffer>()
  let bytes: Buffer
  try {
    // Two servers can each fill it.
    if (fs.statSync(file).size > 2 * maxBytes) return { texts, size: 0, isUntidy: true }
    bytes = fs.readFileSync(file)
  } catch {
    return { texts, size: 0, isUntidy: false }
  }
  let [start, frames, outdated] = [0, 0, 0]
  for (; start < bytes.length; frames++) {
    const head = bytes.toString('latin1', start, start + HEAD_LENGTH)
    const end = start + HEAD_LENGTH + Number.parseInt(head.slice(DIGEST_LENGTH), 16)
    const body = bytes.subarray(start + HEAD_LENGTH, end)
    if (!(end <= bytes.length) || !head.startsWith(shortHash(body, DIGEST_LENGTH))) break
    let offset = body.indexOf('\n') + 1
    const index = JSON.parse(body.toString('utf8', 0, offset)) as (string | number)[]
    for (let at = 0; at < index.length; at += 2) {
      const [slot, size] = [index[at] as string, index[at + 1] as number]
      outdated += texts.get(slot)?.length ?? 0
      texts.delete(slot)
      if (size > 0) texts.set(slot, body.subarray(offset, (offset += size)))
    }
    start = end
  }
  const isUntidy = start < bytes.length || frames > MAX_FRAMES || outdated > bytes.length / 2
  return { texts, size: bytes.length, isUntidy }
}
