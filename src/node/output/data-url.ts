import { mediaTypeOf } from '../base/media-type.ts'

/** The result holds no quote, bracket or space, so it is valid in any attribute and any `url()`. */
export function toDataUrl(file: string, content: Buffer): string {
  const type = mediaTypeOf(file) ?? 'application/octet-stream'
  if (type !== 'image/svg+xml') return `data:${type};base64,${content.toString('base64')}`
  // Escaped text compresses better than base64. Latin-1 gives one character for each byte.
  const escaped = content
    .toString('latin1')
    .replace(/[^\w.:/=+~@-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`)
  return `data:${type},${escaped}`
}
