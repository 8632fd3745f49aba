import remapping, { type SourceMapInput } from '@jridgewell/remapping'
import {
  decodedMappings,
  encodedMappings,
  presortedDecodedMap,
  TraceMap,
} from '@jridgewell/trace-mapping'
import type { SourceMap } from '../api/source-map.ts'
import { readHeader } from './function-form-header.ts'
import { toRunnerForm } from './function-form.ts'

/** The map that plugins left: null when none of them moved code, and empty when it was lost. */
type InputMap = SourceMap | { mappings: '' } | null

/** Maps `toFunctionForm(source).code` to the original files. It converts again, so ask late. */
export async function functionFormMap(
  source: string,
  file: string,
  inputMap: InputMap,
): Promise<SourceMap> {
  const { code, map } = await toRunnerForm(source, file, true)
  const headerLines = code.slice(0, readHeader(code).end).split('\n').length - 1
  const lines = decodedMappings(new TraceMap(map as SourceMapInput))
  const moved = { version: 3 as const, names: map!.names, sources: [file] }
  const mappings = encodedMappings(
    presortedDecodedMap({ ...moved, mappings: [[], ...lines.slice(headerLines)] }),
  )
  return chainMap({ ...moved, mappings }, source, file, inputMap)
}

/** Leads a map of a transform of `source` on to the files that `source` was made from. */
export function chainMap(
  { names, mappings }: Pick<SourceMap, 'names' | 'mappings'>,
  source: string,
  file: string,
  inputMap: InputMap,
): SourceMap {
  const own = { version: 3, names, mappings, sources: [file], sourcesContent: [source] }
  if (!inputMap?.mappings) return own
  // remapping would read the names as URLs, so it only sees their indexes.
  const { sources } = inputMap as SourceMap
  const numbered = { ...inputMap, sourceRoot: undefined, sources: sources.map((_, at) => `${at}`) }
  const chained = remapping([{ ...own, sources: [''] }, numbered] as SourceMapInput[], () => null)
  return {
    version: 3,
    names: chained.names,
    mappings: chained.mappings as string,
    sources: chained.sources.map((at) => sources[Number(at)] || file),
    sourcesContent: chained.sourcesContent,
  }
}
