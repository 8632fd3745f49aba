import { decode, encode } from '@jridgewell/sourcemap-codec'
import type { SourceMap } from '../base/source-map.ts'
import type { TextEdit } from './text-edits.ts'

/**
 * The map of `source` after these edits, which are in source order. It touches only their lines, and
 * so costs far less than joining two maps. Undefined when an edit adds or takes a line break.
 */
export function shiftMap(
  map: SourceMap,
  source: string,
  edits: readonly TextEdit[],
): SourceMap | undefined {
  const byLine = new Map<number, TextEdit[]>()
  let [line, lineStart] = [0, 0]
  for (const { start, end, text } of edits) {
    if (text.includes('\n') || source.slice(start, end).includes('\n')) return undefined
    for (let next; (next = source.indexOf('\n', lineStart)) >= 0 && next < start; line++)
      lineStart = next + 1
    if (!byLine.has(line)) byLine.set(line, [])
    byLine.get(line)!.push({ start: start - lineStart, end: end - lineStart, text })
  }
  const lines = map.mappings.split(';')
  for (const [at, inLine] of byLine) {
    if (!lines[at]) continue
    // The other fields count on from the line before. They come back as they were.
    const [segments] = decode(lines[at])
    for (const segment of segments) segment[0] = shifted(segment[0], inLine)
    lines[at] = encode([segments])
  }
  return { ...map, mappings: lines.join(';') }
}

/** A place in replaced text goes to the end of the new text. */
function shifted(column: number, edits: TextEdit[]): number {
  let shift = 0
  for (const { start, end, text } of edits) {
    if (column < start || (column === start && end > start)) break
    if (column < end) return start + shift + Math.max(0, text.length - 1)
    shift += text.length - (end - start)
  }
  return column + shift
}
