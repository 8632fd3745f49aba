/** Both ends are included. */
export interface ByteRange {
  start: number
  end: number
}

/**
 * The bytes that a Range header asks for. `whole` is for a request that a server may ignore: another
 * unit, or several ranges. `invalid` is for a malformed range and one that holds no byte of the file.
 */
export function parseRange(header: string, size: number): ByteRange | 'whole' | 'invalid' {
  if (/^(?!bytes=)\w+=/i.test(header) || /^bytes=\d*-\d*(?:, *\d*-\d*)+$/i.test(header)) {
    return 'whole'
  }
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header) ?? []
  if (!first && !last) return 'invalid'
  const start = first ? Number(first) : Math.max(0, size - Number(last))
  const end = first && last ? Math.min(Number(last), size - 1) : size - 1
  return start <= end ? { start, end } : 'invalid'
}
