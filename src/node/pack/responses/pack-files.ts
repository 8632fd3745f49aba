/**
 * Every pack that a page has been told of. A browser may ask at any time, or never because
 * it has a copy, so none is dropped. Packs share their modules' code, and the oldest moves to disk.
 */
import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import type { Pack, PackContent } from '../split/packs.ts'

/** Its bytes, or where they lie in the file. */
type Code = { bytes: Buffer | [position: number, length: number] }

const MAX_BYTES_IN_MEMORY = 32 * 1024 * 1024

export class PackFiles {
  readonly #packs = new Map<string, { names: string[]; codes: Code[] }>()
  /** By content hash. */
  readonly #codes = new Map<string, Code>()
  /** The oldest comes first. */
  readonly #inMemory = new Set<Code>()
  #bytesInMemory = 0
  #file: { descriptor: number; size: number } | undefined
  #isClosed = false

  addPack({ id, members }: Pack): void {
    if (this.#packs.has(id)) return
    this.#packs.set(id, {
      names: members.map(({ name }) => name),
      codes: members.map(({ module }) => this.#add(module.digest, module.record)),
    })
  }

  hasPack(id: string): boolean {
    return this.#packs.has(id)
  }

  findPack(id: string): PackContent | undefined {
    const pack = this.#packs.get(id)
    const members = pack?.codes.map((code, at) => ({
      name: pack.names[at],
      module: { record: this.#read(code) },
    }))
    return members && { members }
  }

  close(): void {
    if (this.#file) fs.closeSync(this.#file.descriptor)
    this.#file = undefined
    this.#isClosed = true
    for (const each of [this.#packs, this.#codes, this.#inMemory]) each.clear()
  }

  #add(hash: string, bytes: Buffer): Code {
    const known = this.#codes.get(hash)
    if (known) return known
    const code = { bytes }
    this.#codes.set(hash, code)
    this.#inMemory.add(code)
    this.#bytesInMemory += bytes.length
    try {
      if (this.#bytesInMemory > MAX_BYTES_IN_MEMORY && !this.#isClosed) this.#moveOldestToDisk()
    } catch {
      // The disk is full or read-only, so they stay in memory.
    }
    return code
  }

  #moveOldestToDisk(): void {
    const file = (this.#file ??= { descriptor: openNamelessFile(), size: 0 })
    for (const code of this.#inMemory) {
      if (this.#bytesInMemory <= MAX_BYTES_IN_MEMORY) return
      const bytes = code.bytes as Buffer
      if (fs.writeSync(file.descriptor, bytes, 0, bytes.length, file.size) < bytes.length) return
      code.bytes = [file.size, bytes.length]
      file.size += bytes.length
      this.#bytesInMemory -= bytes.length
      this.#inMemory.delete(code)
    }
  }

  #read({ bytes }: Code): Buffer {
    if (!Array.isArray(bytes)) return bytes
    const [position, length] = bytes
    const read = Buffer.alloc(length)
    fs.readSync(this.#file!.descriptor, read, 0, length, position)
    return read
  }
}

/** The system frees it when the process ends, however that happens. */
function openNamelessFile(): number {
  const file = path.join(os.tmpdir(), `subito-packs-${randomUUID()}`)
  const descriptor = fs.openSync(file, 'wx+', 0o600)
  fs.unlinkSync(file)
  return descriptor
}
