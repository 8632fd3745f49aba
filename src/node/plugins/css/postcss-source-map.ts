import path from 'node:path'
import type { ExistingRawSourceMap } from 'rollup'
import { decodePath } from '../../base/module-url.ts'
import { pathOfFileUrl, resolvePath } from '../../base/paths.ts'

/** Turns the sources of a PostCSS map, which are URLs relative to `file`, into disk paths. */
export function formatPostcssSourceMap(
  map: ExistingRawSourceMap,
  file: string,
): ExistingRawSourceMap {
  const sources = map.sources.map((source) => {
    if (source === null) return source
    if (source.startsWith('file:')) return pathOfFileUrl(source)
    const name = decodePath(source) ?? source
    // PostCSS names the origin of generated rules `<no source>`.
    return /^<.*>$/.test(name) ? `\0${name}` : resolvePath(path.dirname(file), name)
  })
  const { version, names, mappings, sourcesContent } = map
  return { version, file, sources, sourcesContent, names, mappings }
}
