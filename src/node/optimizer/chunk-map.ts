import path from 'node:path'
import { pathToFileURL } from 'node:url'
import remapping, { type SourceMapInput } from '@jridgewell/remapping'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { SourceMap } from '../api/source-map.ts'
import { attempt } from '../base/attempt.ts'
import { isAbsolutePath, pathOfFileUrl } from '../base/paths.ts'
import { splitPrebuilt } from '../base/prebuilt-map.ts'
import { depsFolderOf } from './bundle.ts'

/** Leads a chunk's map on through the maps that its files bring along, as far as the file guard allows. */
export function withPrebuiltMaps(map: SourceMap, config: ResolvedConfig): SourceMap {
  const folder = depsFolderOf(config)
  const urlOf = (source: string): string =>
    isAbsolutePath(source) ? encodeURI(path.posix.relative(folder, source)) : source
  let index = 0
  const { version, sources, sourcesContent, names, mappings } = remapping(
    map as SourceMapInput,
    (source, context) => {
      if (context.depth > 1) return null
      const file = attempt(() => pathOfFileUrl(new URL(source, pathToFileURL(`${folder}/`))))
      const code = map.sourcesContent?.[index++] ?? ''
      const own = splitPrebuilt(code, file ?? `${folder}/module.js`, config.server.fs.allows!)?.map
      if (!own) return null
      // Its sources are then taken from the chunk's folder, as the chunk's own are.
      context.source = ''
      return { ...own, sources: own.sources.map(urlOf) } as SourceMapInput
    },
  )
  return { version, sources, sourcesContent, names, mappings } as SourceMap
}
