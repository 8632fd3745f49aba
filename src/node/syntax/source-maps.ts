import type { SourceMapInput as RemappingInput } from '@jridgewell/remapping'
import type * as Tracing from '@jridgewell/trace-mapping'
import path from 'node:path'
import { withoutQuery } from '../../shared/urls.ts'
import { isAbsolutePath } from '../base/paths.ts'
import { requireDependency } from '../base/require.ts'
import { locateSource, type SourceMap } from '../base/source-map.ts'

type Remapping = typeof import('@jridgewell/remapping').default

/**
 * Joins the maps of successive transforms of `file`, oldest first. A map may be JSON text, have
 * sections, or leave its one source unnamed. A step without a map moved nothing; one with empty mappings lost
 * the trail, which gives null, as does having no map at all.
 */
export function chainSourceMaps(steps: readonly unknown[], file: string): SourceMap | null {
  const maps = steps.filter(Boolean).map((step) => parseMap(step, file))
  if (maps.length === 0 || maps.some((map) => !map.mappings?.length)) return null
  if (maps.length === 1 && typeof maps[0].mappings === 'string') return maps[0]

  const loaded = requireDependency<Remapping & { default?: Remapping }>('@jridgewell/remapping')
  const remapping = loaded.default ?? loaded
  const isFile = (source: string): boolean =>
    source === file || locateSource(source, path.posix.dirname(file)) === file
  return maps.reduce<SourceMap | null>((earlier, map) => {
    if (!earlier && maps.length > 1) return map
    // A step may pull in other files. Only the one that it was given has an earlier map.
    const chained = remapping(map as RemappingInput, (source, context) => {
      if (!earlier || context.depth > 1 || (map.sources.length > 1 && !isFile(source))) return null
      context.source = ''
      return earlier as RemappingInput
    })
    return parseMap({ ...chained }, file)
  }, null)
}

function parseMap(step: unknown, file: string): SourceMap {
  const map = (typeof step === 'string' ? JSON.parse(step) : step) as Partial<SourceMap> & {
    x_google_ignoreList?: number[]
  }
  if ('sections' in map) {
    const { AnyMap, encodedMap } = requireDependency<typeof Tracing>('@jridgewell/trace-mapping')
    return parseMap(encodedMap(new AnyMap(map as Tracing.SectionedSourceMapInput)), file)
  }
  const ignoreList = map.ignoreList ?? map.x_google_ignoreList
  return {
    version: 3,
    sourceRoot: map.sourceRoot || undefined,
    sources: map.sources?.length ? map.sources.map((source) => source || file) : [file],
    sourcesContent: map.sourcesContent,
    names: map.names ?? [],
    mappings: map.mappings ?? '',
    ...(ignoreList?.length && { ignoreList }),
  }
}

/** A place in the script `name` as `file:line:column` of its source. Stack traces count columns from 1. */
export function originalPlace(
  map: SourceMap,
  name: string,
  line: number,
  column: number,
): string | undefined {
  const { TraceMap, traceSegment } = requireDependency<typeof Tracing>('@jridgewell/trace-mapping')
  const segment = traceSegment(new TraceMap({ ...map, version: 3 }), line - 1, column - 1)
  if (!segment || segment.length === 1) return undefined
  const source = map.sources[segment[1]]
  const file = isAbsolutePath(name)
    ? locateSource(withoutQuery(source), path.posix.dirname(withoutQuery(name)), map.sourceRoot)
    : source
  return `${file}:${segment[2] + 1}:${segment[3] + 1}`
}
