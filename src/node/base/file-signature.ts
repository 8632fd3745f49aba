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
