/** A cache's bytes start with a checksum of the rest, so damage shows when they are read. */
import { crc32 } from 'node:zlib'

const CHECKSUM_BYTES = 4

export function seal(parts: Uint8Array[]): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(CHECKSUM_BYTES), ...parts])
  bytes.writeUInt32LE(crc32(bytes.subarray(CHECKSUM_BYTES)))
  return bytes
}

/** What was sealed. Undefined when it is damaged. */
export function unseal(bytes: Buffer): Buffer | undefined {
  const content = bytes.subarray(CHECKSUM_BYTES)
  return content.length > 0 && bytes.readUInt32LE() === crc32(content) ? content : undefined
}
