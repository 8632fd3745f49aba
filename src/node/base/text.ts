import fs from 'node:fs'

/** Decodes UTF-8 or UTF-16, and drops a byte-order mark. All of users' text comes through here. */
export function decodeText(bytes: Buffer): string {
  const [first, second] = bytes
  // Without a mark, UTF-16 shows in the NUL beside an ASCII first character.
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) {
    return new TextDecoder('utf-16le').decode(bytes)
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) {
    return new TextDecoder('utf-16be').decode(bytes)
  }
  return stripBom(bytes.toString('utf8'))
}

/** Synchronous on purpose: for small files it is several times faster than the thread pool. */
export function readText(file: string): string {
  return decodeText(fs.readFileSync(file))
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
