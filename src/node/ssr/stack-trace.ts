import path from 'node:path'
import { withoutQuery } from '../../shared/urls.ts'
import { isAbsolutePath } from '../base/paths.ts'
import { requireDependency } from '../base/require.ts'
import { locateSource } from '../base/source-map.ts'
import type { SsrScripts } from './scripts.ts'

type TraceMapping = typeof import('@jridgewell/trace-mapping')

/** A frame may stand between colour codes. */
const FRAME = /( +at (?:async )?)(.+):(\d+):(\d+)(\)?)/g

/** Points the frames of SSR modules at their original files, and leaves all others alone. */
export function rewriteStackTrace(stack: string, scripts: SsrScripts): string {
  return stack.replace(FRAME, (frame, at: string, rest: string, line, column, closing: string) => {
    // Both a function's name and a path may hold " (", so each split is tried.
    const starts = closing ? [...rest.matchAll(/ \(/g)].map(({ index }) => index + 2) : [0]
    for (const start of starts) {
      const place = originalPlace(scripts, rest.slice(start), Number(line), Number(column))
      if (place) return at + rest.slice(0, start) + place + closing
    }
    return frame
  })
}

/** Stack traces count columns from 1. */
function originalPlace(
  scripts: SsrScripts,
  name: string,
  line: number,
  column: number,
): string | undefined {
  const map = scripts.named(name)?.map()
  if (!map) return undefined
  const { TraceMap, traceSegment } = requireDependency<TraceMapping>('@jridgewell/trace-mapping')
  const segment = traceSegment(new TraceMap({ ...map, version: 3 }), line - 1, column - 1)
  if (!segment || segment.length === 1) return undefined
  const source = map.sources[segment[1]]
  const file = isAbsolutePath(name)
    ? locateSource(withoutQuery(source), path.posix.dirname(withoutQuery(name)), map.sourceRoot)
    : source
  return `${file}:${segment[2] + 1}:${segment[3] + 1}`
}
