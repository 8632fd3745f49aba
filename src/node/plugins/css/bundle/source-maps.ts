/** Source maps for the CSS files of a build. */
import path from 'node:path'
import remapping, { type SourceMapInput } from '@jridgewell/remapping'
import type { NormalizedOutputOptions, OutputAsset, PluginContext } from 'rollup'
import MagicString, { Bundle } from 'magic-string'
import { encodePath, withoutQuery } from '../../../../shared/urls.ts'
import { isAbsolutePath, relativePath, resolvePath } from '../../../base/paths.ts'
import { inlineMapComment, locateSource, type SourceMap } from '../../../base/source-map.ts'
import { joinPieces } from '../../../syntax/css-sheets.ts'

export interface MappedSheet {
  id: string
  css: string
  /** Without one, its text as it is now stands for its source. */
  map: SourceMap | undefined
}

/** From the joined text of these sheets, through the `later` maps of its transforms, to their sources. */
export function mapOfSheets(sheets: MappedSheet[], later: (SourceMap | string)[]): SourceMap {
  const joined = new Bundle({ separator: '' })
  for (const piece of joinPieces(sheets.map(({ css }) => css))) {
    if (typeof piece === 'string') joined.append(piece)
    else {
      const { id, css } = sheets[piece.sheet]
      joined.addSource({ filename: id, content: new MagicString(css).snip(piece.start, piece.end) })
    }
  }
  const byId = new Map(sheets.map((sheet) => [sheet.id, sheet]))
  const own = joined.generateDecodedMap({ hires: 'boundary', includeContent: true })
  const steps = [...later.toReversed(), own] as SourceMapInput[]
  return remapping(steps, (id, context) => {
    const map = context.depth === 1 && byId.get(id)?.map
    if (!map) return null
    context.source = ''
    const folder = path.posix.dirname(withoutQuery(id))
    const sources = map.sources.map((source) => locateSource(source, folder, map.sourceRoot))
    return { ...map, sourceRoot: undefined, sources } as SourceMapInput
  }) as SourceMap
}

/** Gives a finished file its map, by the options that the bundler follows for scripts. */
export function attachMap(
  context: Pick<PluginContext, 'emitFile'>,
  file: OutputAsset,
  { sources, sourcesContent, names, mappings }: SourceMap,
  options: NormalizedOutputOptions,
): void {
  const fileName = `${file.fileName}.map`
  const mapFile = resolvePath(options.dir ?? path.dirname(options.file!), fileName)
  const map = {
    version: 3,
    file: path.posix.basename(file.fileName),
    sources: sources.map((source) => {
      const name = source.replace('\0', '')
      const relative = isAbsolutePath(name) ? relativePath(path.dirname(mapFile), name) : name
      return options.sourcemapPathTransform?.(relative, mapFile) ?? relative
    }),
    sourcesContent: options.sourcemapExcludeSources ? undefined : sourcesContent,
    names,
    mappings,
  }
  const css = String(file.source)
  if (options.sourcemap === 'inline') return void (file.source = css + inlineMapComment(map, 'css'))
  context.emitFile({ type: 'asset', fileName, source: JSON.stringify(map) })
  const url = options.sourcemapBaseUrl
    ? new URL(encodePath(fileName), options.sourcemapBaseUrl).href
    : encodePath(`${map.file}.map`)
  if (options.sourcemap !== 'hidden') file.source = `${css}/*# sourceMappingURL=${url} */\n`
}
