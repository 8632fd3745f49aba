import { hash } from 'node:crypto'

/** A short hexadecimal digest for names and ETags. Not for secrets. */
export function shortHash(content: string | Buffer, length = 16): string {
  return hash('sha1', content).slice(0, length)
}
