import type { Stats } from 'node:fs'
import { statOf } from './paths.ts'

/** Changes whenever the file does, also when a tool restores its old time. Empty if it is gone. */
export function fileSignature(file: string): string {
  const stats = statOf(file)
  return stats ? signatureOfStats(stats) : ''
}

export function signatureOfStats(stats: Stats): string {
  // Joined, it is one string in memory rather than a tree of five.
  return [stats.ctimeMs, stats.mtimeMs, stats.isFile() ? stats.size : ''].join(':')
}

export function isSignatureOfFile(signature: string): boolean {
  return signature !== '' && !signature.endsWith(':')
}

export function hasChanged(signatures: ReadonlyMap<string, string>): boolean {
  return [...signatures].some(([file, signature]) => fileSignature(file) !== signature)
}

/** Many files' signatures as numbers, since writing each out costs a fifth of its `stat`. */
export class SignatureList {
  readonly #files: string[] = []
  /** Three for each file. */
  readonly #numbers: number[] = []

  add(file: string, signature = fileSignature(file)): void {
    const [changed, modified = '', size = ''] = signature.split(':')
    this.#files.push(file)
    this.#numbers.push(signature ? Number(changed) : -1, Number(modified), Number(size))
  }

  holds(): boolean {
    const numbers = this.#numbers
    return this.#files.every((file, at) => {
      const stats = statOf(file)
      if (!stats) return numbers[3 * at] === -1
      return (
        stats.ctimeMs === numbers[3 * at] &&
        stats.mtimeMs === numbers[3 * at + 1] &&
        (stats.isFile() ? stats.size : 0) === numbers[3 * at + 2]
      )
    })
  }
}
