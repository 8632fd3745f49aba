import path from 'node:path'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { attempt } from '../base/attempt.ts'
import { isExternalUrl } from '../base/module-url.ts'
import { isAbsolutePath, isFile } from '../base/paths.ts'
import { locateSource, type SourceMap } from '../base/source-map.ts'
import { readText } from '../base/text.ts'

/**
 * A module's map as DevTools need it. `file` is the module's, and `urlOf` spells each source that is
 * no URL already. Firefox knows the ignore list only by its older name.
 */
export function mapForBrowser(
  map: SourceMap,
  file: string,
  { server }: ResolvedConfig,
  urlOf: (source: string) => string,
): SourceMap & { x_google_ignoreList: number[] } {
  const folder = path.posix.dirname(file)
  const sources = map.sources.map((source) =>
    source === file ? file : locateSource(source, folder, map.sourceRoot),
  )
  const ignoreList = sources.flatMap((source, index) =>
    map.ignoreList?.includes(index) || server.sourcemapIgnoreList(source, `${file}.map`)
      ? index
      : [],
  )
  // From the source's URL, DevTools would get the compiled module.
  const read = (source: string): string | undefined =>
    isAbsolutePath(source) && isFile(source) && server.fs.allows!(source)
      ? attempt(() => readText(source))
      : undefined
  return {
    ...map,
    sourceRoot: undefined,
    sources: sources.map((source) =>
      source !== file && !isAbsolutePath(source) && isExternalUrl(source) ? source : urlOf(source),
    ),
    sourcesContent: sources.map((source, at) => map.sourcesContent?.[at] ?? read(source) ?? null),
    ignoreList,
    x_google_ignoreList: ignoreList,
  }
}
