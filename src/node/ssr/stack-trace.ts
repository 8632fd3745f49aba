import { originalPlace } from '../syntax/source-maps.ts'
import type { SsrScripts } from './scripts.ts'

/** A frame may stand between colour codes. */
const FRAME = /( +at (?:async )?)(.+):(\d+):(\d+)(\)?)/g

/** Points the frames of SSR modules at their original files, and leaves all others alone. */
export function rewriteStackTrace(stack: string, scripts: SsrScripts): string {
  return stack.replace(FRAME, (frame, at: string, rest: string, line, column, closing: string) => {
    // Both a function's name and a path may hold " (", so each split is tried.
    const starts = closing ? [...rest.matchAll(/ \(/g)].map(({ index }) => index + 2) : [0]
    for (const start of starts) {
      const name = rest.slice(start)
      const map = scripts.named(name)?.map()
      const place = map && originalPlace(map, name, Number(line), Number(column))
      if (place) return at + rest.slice(0, start) + place + closing
    }
    return frame
  })
}
