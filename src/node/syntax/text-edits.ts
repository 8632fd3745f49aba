import type { SourceMapInput } from 'rollup'
import { requireDependency } from '../base/require.ts'
import type { SourceMap } from '../base/source-map.ts'

/** Replaces `start` to `end`, or inserts where they are equal. */
export interface TextEdit {
  start: number
  end: number
  text: string
}

/** An insertion comes before the replacement that starts at its place. */
export function byPlace(a: TextEdit, b: TextEdit): number {
  return a.start - b.start || a.end - b.end
}

/** Applies edits that are in source order and do not overlap. */
export function applyEdits(source: string, edits: readonly TextEdit[]): string {
  if (edits.length === 0) return source
  const pieces: string[] = []
  let position = 0
  for (const { start, end, text } of edits) {
    pieces.push(source.slice(position, start), text)
    position = end
  }
  pieces.push(source.slice(position))
  return pieces.join('')
}

/** The map for `applyEdits`. It is apart so that it costs nothing until somebody wants it. */
export function mapOfEdits(source: string, edits: readonly TextEdit[], file: string): SourceMap {
  const { default: MagicString } = requireDependency<typeof import('magic-string')>('magic-string')
  const edited = new MagicString(source)
  for (const { start, end, text } of edits) {
    if (start === end) edited.appendLeft(start, text)
    else edited.update(start, end, text)
  }
  const { names, mappings } = edited.generateMap({ hires: 'boundary' })
  return { version: 3, sources: [file], sourcesContent: [source], names, mappings }
}

/** What `renderChunk` returns for these edits. The bundler reads a chunk's map at once, if it wants one. */
export function editChunk(
  code: string,
  edits: readonly TextEdit[],
  fileName: string,
  { sourcemap }: { sourcemap?: unknown },
): { code: string; map: SourceMapInput } {
  return {
    code: applyEdits(code, edits),
    map: sourcemap ? mapOfEdits(code, edits, fileName) : null,
  }
}
