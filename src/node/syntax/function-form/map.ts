/** Source maps for converted modules. They convert again, so ask only when somebody looks. */
import type { SourceMap } from '../../base/source-map.ts'
import { requireDependency } from '../../base/require.ts'
import { readHeader } from './header.ts'
import { runOxcWithMap } from './convert.ts'
import { chainSourceMaps } from '../source-maps.ts'

/** The ES module that was converted, and the map from it to its original files. */
interface Origin {
  code: string
  readonly map: SourceMap | { mappings: '' } | null
}

/** For the code of `toFunctionForm`, whose header shrank to one line. */
export function functionFormMap(input: string, origin: Origin, file: string): SourceMap {
  const { TraceMap, decodedMappings, encodedMappings, presortedDecodedMap } = requireDependency<
    typeof import('@jridgewell/trace-mapping')
  >('@jridgewell/trace-mapping')
  const { code, map } = runOxcWithMap(input)
  const headerLines = code.slice(0, readHeader(code).end).split('\n').length - 1
  const fields = { version: 3 as const, names: map!.names, sources: [''] }
  const lines = decodedMappings(new TraceMap({ ...fields, mappings: map!.mappings }))
  const moved = presortedDecodedMap({ ...fields, mappings: [[], ...lines.slice(headerLines)] })
  return leadToOrigin({ names: fields.names, mappings: encodedMappings(moved) }, origin, file)
}

/** For the code of `toRunnerForm`. */
export function runnerFormMap(input: string, origin: Origin, file: string): SourceMap {
  return leadToOrigin(runOxcWithMap(input).map!, origin, file)
}

/** Where a plugin lost the trail, the compiled module is the nearest thing to an original. */
function leadToOrigin(
  { names, mappings }: Pick<SourceMap, 'names' | 'mappings'>,
  origin: Origin,
  file: string,
): SourceMap {
  const own = { version: 3, names, mappings, sources: [file], sourcesContent: [origin.code] }
  return chainSourceMaps([origin.map, own], file) ?? own
}
