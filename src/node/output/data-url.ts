import { lookup } from 'mrmime'

/** Types that browsers know and the lookup table leaves out. */
const VENDOR_TYPES: Record<string, string> = {
  ico: 'image/x-icon',
  cur: 'image/x-icon',
  flac: 'audio/flac',
  eot: 'application/vnd.ms-fontobject',
}

/** The result holds no quote, bracket or space, so it is valid in any attribute and any `url()`. */
export function toDataUrl(file: string, content: Buffer): string {
  const extension = file.slice(file.lastIndexOf('.') + 1).toLowerCase()
  const type = lookup(extension) ?? VENDOR_TYPES[extension] ?? 'application/octet-stream'
  if (extension !== 'svg') return `data:${type};base64,${content.toString('base64')}`
  // Escaped text compresses better than base64. Latin-1 gives one character for each byte.
  const escaped = content
    .toString('latin1')
    .replace(/[^\w.:/=+~@-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`)
  return `data:${type},${escaped}`
}
