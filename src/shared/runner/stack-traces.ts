/** Points the frames of a runner's modules at their original files and lines. */
import { TraceMap, traceSegment } from '@jridgewell/trace-mapping'
import type { EvaluatedModules, ModuleSourceMap } from './evaluated-modules.ts'
import { resolveFrom } from './locations.ts'

/** Maps for the frames of files that the runner did not load. */
export interface InterceptorOptions {
  retrieveSourceMap?(path: string): { url: string; map: string | object } | null | undefined
}

export type SourcemapInterceptor = false | 'node' | 'prepareStackTrace' | InterceptorOptions

/** The parts of V8's stack trace API that are used here. */
interface CallSite {
  getScriptNameOrSourceURL(): string | null | undefined
  getLineNumber(): number | null
  getColumnNumber(): number | null
}
type PrepareStackTrace = (error: Error, sites: CallSite[]) => unknown

interface NodeProcess {
  sourceMapsEnabled?: boolean
  setSourceMapsEnabled?(isEnabled: boolean): void
}

/** Gives the function that undoes it. */
export function interceptStackTraces(
  kind: SourcemapInterceptor,
  modules: EvaluatedModules,
): () => void {
  if (kind === 'node') return enableNodeMaps()
  return kind ? rewriteFrames(modules, kind === 'prepareStackTrace' ? {} : kind) : () => {}
}

function enableNodeMaps(): () => void {
  const { process } = globalThis as { process?: NodeProcess }
  if (!process?.setSourceMapsEnabled) {
    throw new TypeError(
      "`sourcemapInterceptor: 'node'` needs process.setSourceMapsEnabled. Use 'prepareStackTrace' in this runtime.",
    )
  }
  const wasEnabled = process.sourceMapsEnabled
  process.setSourceMapsEnabled(true)
  return () => void (wasEnabled || process.setSourceMapsEnabled!(false))
}

/** Whoever formatted stacks before still does. Only the places in its text are replaced. */
function rewriteFrames(modules: EvaluatedModules, options: InterceptorOptions): () => void {
  const host = Error as unknown as { prepareStackTrace?: PrepareStackTrace }
  const previous = host.prepareStackTrace
  const traced = new WeakMap<object, TraceMap>()
  let isActive = true

  function mapOf(name: string): ModuleSourceMap | null {
    const own = modules.getModuleSourceMapByName(name)
    const other = own ? undefined : options.retrieveSourceMap?.(name)
    if (!other) return own
    const { url } = other
    const map = (
      typeof other.map === 'string' ? JSON.parse(other.map) : other.map
    ) as ModuleSourceMap['map']
    return { map, url, resolvedSources: map.sources.map((source) => resolveFrom(url, source)) }
  }

  function originalPlace(name: string, line: number, column: number): string | undefined {
    const found = mapOf(name)
    if (!found) return undefined
    if (!traced.has(found)) traced.set(found, new TraceMap({ ...found.map, version: 3 }))
    const segment = traceSegment(traced.get(found)!, line - 1, column - 1)
    if (!segment || segment.length === 1) return undefined
    return `${found.resolvedSources[segment[1]]}:${segment[2] + 1}:${segment[3] + 1}`
  }

  const prepare: PrepareStackTrace = (error, sites) => {
    const stack = previous
      ? previous(error, sites)
      : [Error.prototype.toString.call(error), ...sites].join('\n    at ')
    if (!isActive || typeof stack !== 'string') return stack
    let text = stack
    // From the last frame up, so that a place which the message quotes is left alone.
    let end = text.length
    for (const site of sites.toReversed()) {
      const name = site.getScriptNameOrSourceURL()
      const [line, column] = [site.getLineNumber(), site.getColumnNumber()]
      const place = `${name}:${line}:${column}`
      const start = name && line && column ? text.lastIndexOf(place, end - place.length) : -1
      if (start < 0) continue
      const original = originalPlace(name!, line!, column!)
      if (original) text = text.slice(0, start) + original + text.slice(start + place.length)
      end = start
    }
    return text
  }

  host.prepareStackTrace = prepare
  return () => {
    isActive = false
    if (host.prepareStackTrace === prepare) host.prepareStackTrace = previous
  }
}
