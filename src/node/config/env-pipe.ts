import fs from 'node:fs'
import { sleep } from '../base/disk-changes.ts'
import { decodeText } from '../base/text.ts'

const PATIENCE_MS = 5000
const POLL_MS = 10

/** Secret managers supply a named pipe. Undefined when nothing writes to it, which would block for ever. */
export function readPipe(file: string): string | undefined {
  const descriptor = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK)
  const pieces: Buffer[] = []
  const deadline = performance.now() + PATIENCE_MS
  let hasWriter = false
  try {
    for (;;) {
      const piece = readSome(descriptor)
      if (piece?.length === 0 && hasWriter) return decodeText(Buffer.concat(pieces))
      if (piece?.length === 0 && performance.now() > deadline) return undefined
      hasWriter ||= piece?.length !== 0
      if (piece?.length) pieces.push(piece)
      else sleep(POLL_MS)
    }
  } finally {
    fs.closeSync(descriptor)
  }
}

/** Empty when the pipe has no writer. Undefined when its writer is silent, as while it asks for a password. */
function readSome(descriptor: number): Buffer | undefined {
  const bytes = Buffer.alloc(64 * 1024)
  try {
    return bytes.subarray(0, fs.readSync(descriptor, bytes))
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return undefined
    throw error
  }
}
