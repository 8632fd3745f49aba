import type { SourceMapInput } from '@jridgewell/remapping'
import type { SourceMap } from '../../api/source-map.ts'

/** Traces the part of `map` that points into `source` further back, through `earlier`. */
export async function traceThrough(
  map: SourceMap,
  source: string,
  earlier: SourceMap | undefined,
): Promise<SourceMap> {
  if (!earlier) return map
  const { default: remapping } = await import('@jridgewell/remapping')
  // Remapping reads sources as URLs, which disk paths are not, so it gets numbers.
  const paths = [...new Set([...map.sources, ...earlier.sources])]
  const numbered = (input: SourceMap): SourceMapInput =>
    ({ ...input, sources: input.sources.map((name) => `${paths.indexOf(name)}`) }) as SourceMapInput
  const traced = remapping(numbered(map), (name, { depth }) =>
    depth === 1 && paths[Number(name)] === source ? numbered(earlier) : null,
  )
  return {
    version: 3,
    sources: traced.sources.map((name) => paths[Number(name)]),
    sourcesContent: traced.sourcesContent,
    names: traced.names,
    mappings: traced.mappings as string,
  }
}

export function withInlineMap(css: string, map: object): string {
  const encoded = Buffer.from(JSON.stringify(map)).toString('base64')
  return `${css}\n/*# sourceMappingURL=data:application/json;base64,${encoded} */`
}
