import { isUtf8 } from 'node:buffer'
import fs from 'node:fs'
import { getBOMEncoding, legacyHookDecode } from '@exodus/bytes/encoding-lite.js'
import { positionAt } from './code-frame.ts'
import { formatDiagnostic, ProjectError } from './diagnostics.ts'
import { isInNodeModules } from './paths.ts'

const MIB = 1024 * 1024
const MAX_MODULE_SIZE = 128 * MIB

/** ASCII, as it reads when it was saved as UTF-16 with no byte-order mark. */
const UNMARKED_UTF16 = /^\0?(?:[\t-~]\0){4}/

/** Decodes UTF-8, or UTF-16 with a byte-order mark, which it drops. All of users' text comes through here. */
export function decodeText(bytes: Buffer): string {
  return legacyHookDecode(bytes, 'utf-8')
}

/**
 * Reads a file whose content becomes part of a module, unless it is too large for one.
 * Synchronous on purpose: for small files it is several times faster than the thread pool.
 */
export function readModuleBytes(file: string): Buffer {
  const descriptor = fs.openSync(file, 'r')
  try {
    const { size } = fs.fstatSync(descriptor)
    if (size <= MAX_MODULE_SIZE) return readAll(descriptor, size)
    throw new ProjectError(
      'LIMIT_EXCEEDED',
      `This file has ${Math.ceil(size / MIB)} MiB, and a module may have ${MAX_MODULE_SIZE / MIB} MiB. Import it with ?url or put it in the public folder, and fetch it at run time.`,
      { file },
    )
  } finally {
    fs.closeSync(descriptor)
  }
}

/** `readFileSync` would ask for the size again. One byte more shows a file that is still growing. */
function readAll(descriptor: number, size: number): Buffer {
  const bytes = Buffer.allocUnsafe(size + 1)
  const isWhole = fs.readSync(descriptor, bytes, 0, size + 1, 0) === size
  return isWhole ? bytes.subarray(0, size) : fs.readFileSync(descriptor)
}

/** `warn` hears of a project's file in a legacy code page. Which page it is cannot be known. */
export function readText(file: string, warn?: (message: string) => void): string {
  const bytes = readModuleBytes(file)
  const text = decodeText(bytes)
  if (UNMARKED_UTF16.test(text)) {
    const message = 'This file is saved as UTF-16 with no byte-order mark. Save it as UTF-8.'
    throw new ProjectError('UNKNOWN_ENCODING', message, { file })
  }
  const at = warn ? text.indexOf('\uFFFD') : -1
  if (at >= 0 && !isUtf8(bytes) && !isInNodeModules(file)) {
    const message =
      'This file is not valid UTF-8, so some of its characters are read as \uFFFD. It was probably saved in a legacy code page such as Windows-1252. Save it as UTF-8.'
    // It has no frame, as the lines of an env file are secret.
    const loc = { file, ...positionAt(text, at) }
    warn?.(formatDiagnostic({ message, loc }))
  }
  return text
}

export function isUtf16(file: string): boolean {
  const bytes = readModuleBytes(file)
  return (
    Boolean(getBOMEncoding(bytes)?.startsWith('utf-16')) || UNMARKED_UTF16.test(decodeText(bytes))
  )
}

export function stripBom(text: string): string {
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text
}

export function escapeRegExp(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
}

export function escapeHtml(text: string): string {
  return text.replace(/["&'<>]/g, (character) => `&#${character.charCodeAt(0)};`)
}
