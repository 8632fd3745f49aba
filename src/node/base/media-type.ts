import { lookup } from 'mrmime'

/** Types that browsers know and the lookup table leaves out. */
const VENDOR_TYPES: Record<string, string | undefined> = {
  ico: 'image/x-icon',
  cur: 'image/x-icon',
  flac: 'audio/flac',
  eot: 'application/vnd.ms-fontobject',
}

export function mediaTypeOf(file: string): string | undefined {
  const extension = /\.([a-z\d]+)$/i.exec(file)?.[1].toLowerCase() ?? ''
  const type: unknown = lookup(extension) ?? VENDOR_TYPES[extension]
  // Both tables are plain objects, which have a `constructor`.
  return typeof type === 'string' ? type : undefined
}
