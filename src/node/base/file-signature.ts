import { statOf } from './paths.ts'

/** Changes whenever the file does, also when a tool restores its old time. Empty if it is gone. */
export function fileSignature(file: string): string {
  const stats = statOf(file)
  return stats ? `${stats.ctimeMs}:${stats.mtimeMs}:${stats.isFile() ? stats.size : ''}` : ''
}

export function isSignatureOfFile(signature: string): boolean {
  return signature !== '' && !signature.endsWith(':')
}
