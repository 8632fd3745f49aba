import path from 'node:path'
import type { RollupLog } from 'rollup'
import { withoutQuery } from '../../shared/urls.ts'
import { codeFrame, positionAt, type Position } from '../base/code-frame.ts'
import { requireDependency } from '../base/require.ts'
import type { SourceMap } from '../base/source-map.ts'
import { chainSourceMaps } from '../syntax/source-maps.ts'
import { LazilyMapped } from './lazily-mapped.ts'
import { moduleTypeOf } from './module-types.ts'

/** One module's way through the `load` and `transform` hooks. */
export class ModuleRun {
  readonly id: string
  /** The code as it stands after the latest hook. */
  code = ''
  /** The code before the first transform. */
  original = ''
  /** The language of `code`. */
  moduleType: string
  /** Its map leads on to the files that it was built from. */
  isPrebuilt?: boolean
  /** It is as the JSON plugin left it: it imports nothing, and may be very long. */
  isData = false
  /** What hooks passed to `addWatchFile`. */
  watchFiles?: Set<string>
  /** While only pure built-in hooks have seen it: those of them that can make their source maps again. */
  mappedBy: string[] | undefined = []
  /** Its hooks are being timed, so none may be skipped. */
  skipsStore?: boolean
  /** Hooks' maps, oldest first. A result's `map` may be a getter, so it is read as late as possible. */
  #steps: (() => unknown)[] = []

  constructor(id: string) {
    this.id = id
    this.moduleType = moduleTypeOf(id)
  }

  addStep(result: { map?: unknown }): void {
    const readMap = mapReaderOf(result)
    // A pushed array would keep room for sixteen more.
    if (readMap) this.#steps = this.#steps.concat(readMap)
  }

  /** The map from the current code to the original, with `last` as one more step. */
  combinedMap(last?: SourceMap): SourceMap | null {
    const file = withoutQuery(this.id)
    const map = chainSourceMaps([...this.#steps.map((readMap) => readMap()), last], file)
    const isOwn = (source: string): boolean =>
      path.posix.basename(withoutQuery(source)) === path.posix.basename(file)
    if (map?.sources.length === 1 && map.sourcesContent?.[0] == null && isOwn(map.sources[0]))
      map.sourcesContent = [this.original]
    return map
  }

  /** Where a place in the current code stands in the file as its author wrote it. */
  locate(place: Position | number): Pick<RollupLog, 'loc' | 'frame'> {
    const position = typeof place === 'number' ? positionAt(this.code, place) : place
    const file = withoutQuery(this.id)
    const map = this.combinedMap()
    if (map) {
      const tracing = requireDependency<typeof import('@jridgewell/trace-mapping')>(
        '@jridgewell/trace-mapping',
      )
      const traced = new tracing.TraceMap({ ...map, version: 3 })
      const { source, line, column } = tracing.originalPositionFor(traced, position)
      const text = source === null ? null : tracing.sourceContentFor(traced, source)
      if (text !== null && line !== null && map.sources.length === 1) {
        const loc = { file: this.isPrebuilt ? source! : file, line, column }
        return { loc, frame: codeFrame(text, loc) }
      }
    }
    return { loc: { file, ...position }, frame: codeFrame(this.code, position) }
  }
}

function mapReaderOf(result: { map?: unknown }): (() => unknown) | undefined {
  if (result instanceof LazilyMapped) return result.readMap
  const isLazy = Object.getOwnPropertyDescriptor(result, 'map')?.get
  const step = isLazy ? result : { map: result.map }
  return isLazy || step.map ? () => step.map : undefined
}
