/** oxc and esbuild count bytes. Frames, editors and source maps count UTF-16 units. */

import type { Location } from 'esbuild'
import type { OxcError } from 'oxc-transform'
import type { Position } from '../base/code-frame.ts'

interface OxcFault {
  message: string
  help: string | null
  /** The offset of each place that it points at. */
  offsets: number[]
}

/** The first of oxc's reports that is more than a warning. */
export function oxcFault(reports: OxcError[], source: string): OxcFault | undefined {
  const error = reports.find(({ severity }) => (severity as string) === 'Error')
  if (!error) return undefined
  const offsets = error.labels.map(({ start }) => offsetOfByte(source, start))
  return { message: error.message, help: error.helpMessage, offsets }
}

export function esbuildPosition(location: Location | null | undefined): Position | undefined {
  if (!location) return undefined
  return { line: location.line, column: offsetOfByte(location.lineText, location.column) }
}

function offsetOfByte(text: string, byte: number): number {
  return Buffer.from(text).toString('utf8', 0, byte).length
}
