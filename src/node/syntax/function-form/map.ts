/** Source maps for converted modules. Ask only when somebody looks. */
import type { SourceMap } from '../../base/source-map.ts'
import { chainSourceMaps } from '../source-maps.ts'
import { mapOfEdits, type TextEdit } from '../text-edits.ts'

/** The ES module that was converted, and the map from it to its original files. */
export interface OriginalCode {
  code: string
  readonly map: SourceMap | { mappings: '' } | null
}

/** For the code of `toFunctionForm`, whose first line is generated. */
export function functionFormMap(edits: TextEdit[], origin: OriginalCode, file: string): SourceMap {
  const { names, mappings } = mapOfEdits(origin.code, edits, file)
  return leadToOrigin({ names, mappings: `;${mappings}` }, origin, file)
}

/** Where a plugin lost the trail, the compiled module is the nearest thing to an original. */
export function leadToOrigin(
  { names, mappings }: Pick<SourceMap, 'names' | 'mappings'>,
  origin: OriginalCode,
  file: string,
): SourceMap {
  const own = { version: 3, names, mappings, sources: [file], sourcesContent: [origin.code] }
  return chainSourceMaps([origin.map, own], file) ?? own
}
