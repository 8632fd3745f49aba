import { originalPositionFor, TraceMap, type SourceMapInput } from '@jridgewell/trace-mapping'
import type { Plugin, RollupLog, SourceDescription } from 'rollup'
import { codeFrame, type Position } from '../base/code-frame.ts'
import { andThen } from '../base/promises.ts'
import type { Handler } from '../container/hooks.ts'
import { wrapHooks } from '../container/rollup-adapter.ts'

type TransformOutput = Partial<SourceDescription>
export type Relocate = (log: RollupLog) => void

/**
 * For a build without source maps. Transforms make their maps when they are read, and a bundler
 * reads them all. So the bundler gets none, and `relocate` reads only those that lead from an
 * error's place back to the source.
 */
export function deferSourceMaps(
  plugins: Plugin[],
  cachesModules: boolean,
): { plugins: Plugin[]; relocate: Relocate } {
  // By module id. A module's history starts anew whenever it is transformed again.
  const histories = new Map<string, { source: string; results: TransformOutput[] }>()

  function withoutMap(result: unknown, source: string, id: string): unknown {
    if (typeof result !== 'object' || result === null || !('map' in result)) return result
    if (!histories.has(id)) histories.set(id, { source, results: [] })
    histories.get(id)!.results.push(result as TransformOutput)
    const kept: Record<string, unknown> = { map: null }
    for (const key in result) if (key !== 'map') kept[key] = result[key as keyof object]
    return kept
  }

  const defer = (handler: Handler): Handler =>
    function (...args) {
      const [source, id] = args as string[]
      return andThen(handler.apply(this, args), (result) => withoutMap(result, source, id))
    }

  const resetter: Plugin = {
    name: 'subito:reset-history',
    ...(cachesModules
      ? { transform: { order: 'pre', handler: (_, id) => void histories.delete(id) } }
      : { buildStart: () => histories.clear() }),
  }

  function relocate(log: RollupLog): void {
    const history = histories.get(log.id ?? '')
    // A plugin's `pos` counts in the code that it was given. Any other place is its own business.
    const isInCurrentCode = !log.plugin || (log.hook === 'transform' && log.pos !== undefined)
    if (!history || !log.loc || !isInCurrentCode) return
    let place: Position = log.loc
    let { source } = history
    for (const { map, code } of history.results.toReversed()) {
      if (!map || code == null) continue
      const traced = tracePosition(map as SourceMapInput, place)
      if (traced) place = traced
      else {
        source = code
        break
      }
    }
    log.loc = { ...log.loc, line: place.line, column: place.column }
    log.frame = codeFrame(source, place)
  }

  const deferred = plugins.map((plugin) =>
    wrapHooks(plugin, (name, handler) => (name === 'transform' ? defer(handler) : handler)),
  )
  return { plugins: [resetter, ...deferred], relocate }
}

function tracePosition(map: SourceMapInput, place: Position): Position | undefined {
  const fields = typeof map === 'string' ? JSON.parse(map) : map
  if (!fields.mappings) return undefined
  const { mappings, sources = [''], names = [] } = fields
  const traced = originalPositionFor(new TraceMap({ version: 3, mappings, sources, names }), place)
  return traced.line === null ? undefined : traced
}
