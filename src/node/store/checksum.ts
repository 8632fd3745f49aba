/** A cache file starts with a digest of the rest, so damage shows when it is read. */
import { shortHash } from '../base/hash.ts'

const DIGEST_LENGTH = 16

export function seal(parts: Uint8Array[]): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(DIGEST_LENGTH), ...parts])
  bytes.write(shortHash(bytes.subarray(DIGEST_LENGTH), DIGEST_LENGTH), 'latin1')
  return bytes
}

/** What was sealed. Undefined when it is damaged. */
export function unseal(bytes: Buffer): Buffer | undefined {
  const content = bytes.subarray(DIGEST_LENGTH)
  const digest = bytes.toString('latin1', 0, DIGEST_LENGTH)
  return digest === shortHash(content, DIGEST_LENGTH) ? content : undefined
}
