import path from 'node:path'
import type { NormalizedOutputOptions, PreRenderedAsset, RenderedChunk } from 'rollup'
import { withoutQuery } from '../../../../shared/urls.ts'
import type { ResolvedConfig } from '../../../api/plugin-api.ts'
import { ProjectError } from '../../../base/diagnostics.ts'
import { isCSSRequest } from '../../../base/file-kinds.ts'
import { relativePath } from '../../../base/paths.ts'
import { projectManifest, unscopedName } from '../../../config/project-manifest.ts'

/** What `assetFileNames` and the manifest are told about a CSS file. */
export interface StyleName {
  name: string
  originalFileName?: string
}

export function nameOfChunkStyles(chunk: RenderedChunk, root: string): StyleName {
  const facade = chunk.facadeModuleId ?? ''
  const name = `${chunk.name.replace(/\.css$/, '')}.css`
  if (!chunk.isEntry) return { name }
  if (!isCSSRequest(facade)) return { name: path.posix.basename(name) }
  return { name, originalFileName: nameOfSheet(facade, root).originalFileName }
}

export function nameOfSheet(id: string, root: string): StyleName {
  const file = withoutQuery(id)
  return {
    name: `${path.posix.parse(file).name}.css`,
    originalFileName: relativePath(root, file),
  }
}

export function nameOfSingleFile({ root, build: { lib } }: ResolvedConfig): StyleName {
  const originalFileName = 'style.css'
  if (!lib) return { name: originalFileName, originalFileName }
  const stem =
    lib.cssFileName ??
    (typeof lib.fileName === 'string' ? lib.fileName : unscopedName(projectManifest(root)))
  if (stem) return { name: `${stem}.css`, originalFileName }
  throw new ProjectError(
    'INVALID_OPTION',
    "The library's CSS file needs a name. Set build.lib.cssFileName, or give package.json a name.",
  )
}

/** The file's name but for its hash. Relative URLs need its folder before its content is known. */
export function expectedFileName(
  { name, originalFileName }: StyleName,
  source: string,
  { assetFileNames }: NormalizedOutputOptions,
): string {
  const asset: PreRenderedAsset = {
    type: 'asset',
    name,
    names: [name],
    originalFileName: originalFileName ?? null,
    originalFileNames: originalFileName ? [originalFileName] : [],
    source,
  }
  const pattern = typeof assetFileNames === 'function' ? assetFileNames(asset) : assetFileNames
  const { name: stem, ext } = path.posix.parse(name)
  const parts: Record<string, string> = { name: stem, ext: ext.slice(1), extname: ext }
  return pattern.replace(/\[(name|ext|extname)\]/g, (_, part: string) => parts[part])
}
