/** The source map that a file brings along, when another tool has built it. */
import path from 'node:path'
import { readDataUrl } from './data-url.ts'
import { isFile, isInNodeModules, realPathOf, resolvePath } from './paths.ts'
import { requireDependency } from './require.ts'
import { locateSource, type SourceMap } from './source-map.ts'
import { readText } from './text.ts'
import { splitReference } from './url-reference.ts'

const DIRECTIVE = 'sourceMappingURL='
/** From the comment's start to the end of the file. Only other such comments may follow. */
const LAST_COMMENT =
  /^(?:\/\/[#@] sourceMappingURL=([^\s"'`]+)|\/\*[#@] sourceMappingURL=([^\s*]+)\s*\*\/)(?:\s*\/\/[#@] \w+=\S*)*\s*$/

export interface Prebuilt {
  /** Without the comment. */
  code: string
  /** Read on first use. Its sources are disk paths. Null when it is missing or of no use. */
  readonly map: SourceMap | null
}

/** Undefined unless the code ends in a map's comment. Only files that `allows` passes are read. */
export function splitPrebuilt(
  code: string,
  file: string,
  allows: (file: string) => boolean,
): Prebuilt | undefined {
  const start = code.lastIndexOf(DIRECTIVE) - '//# '.length
  const match = start >= 0 && LAST_COMMENT.exec(code.slice(start))
  if (!match) return undefined
  // A package's map must not draw the project's files into a published map.
  const mayRead = (other: string): boolean =>
    isFile(other) &&
    allows(other) &&
    (!isInNodeModules(file) || isInNodeModules(realPathOf(other) ?? ''))
  let map: SourceMap | null | undefined
  return {
    code: code.slice(0, start),
    get map() {
      try {
        return map === undefined ? (map = readMap(match[1] ?? match[2], file, mayRead)) : map
      } catch {
        // A damaged map costs only the view of the original.
        return (map = null)
      }
    },
  }
}

function readMap(url: string, file: string, mayRead: (file: string) => boolean): SourceMap | null {
  const inline = readDataUrl(url)
  const mapFile = inline ? file : resolvePath(path.dirname(file), splitReference(url)[0])
  if (!inline && !mayRead(mapFile)) return null
  const { AnyMap, encodedMappings } = requireDependency<typeof import('@jridgewell/trace-mapping')>(
    '@jridgewell/trace-mapping',
  )
  const traced = new AnyMap(inline?.text ?? readText(mapFile))
  const sources = traced.sources.map((source) =>
    locateSource(source ?? '', path.posix.dirname(mapFile), traced.sourceRoot),
  )
  const sourcesContent = sources.map(
    (source, index) =>
      traced.sourcesContent?.[index] ?? (mayRead(source) ? readText(source) : null),
  )
  const mappings = encodedMappings(traced)
  // DevTools fetch a source from another server themselves.
  const isShown = (source: string, at: number): boolean =>
    sourcesContent[at] !== null || /^https?:/.test(source)
  if (!mappings || !sources.some(isShown)) return null
  return {
    version: 3,
    sources,
    sourcesContent,
    names: [...traced.names],
    mappings,
    ignoreList: traced.ignoreList,
  }
}
