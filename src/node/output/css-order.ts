import type { OutputBundle, OutputChunk } from 'rollup'
import { chunksLoadedBy } from './chunks.ts'

/** What `vite:css-post` records on a chunk in its `generateBundle`. */
export interface ChunkStyles {
  /** On an entry or dynamic chunk: its stylesheets and those of its imports, in import order. */
  ordered: string[]
  /** The files of this chunk's `importedCss` that an `ordered` list names wherever they apply. */
  placed: string[]
}

declare module '../api/build-options.ts' {
  interface ChunkMetadata {
    styles?: ChunkStyles
  }
}

/**
 * The CSS files that loading an entry or dynamic chunk needs, in the order in which they must
 * apply. Files that plugins added to `importedCss` come last. Call it from `generateBundle`.
 */
export function stylesheetsFor(chunk: OutputChunk, bundle: OutputBundle): string[] {
  const chunks = chunksLoadedBy(chunk, bundle)
  const own = chunk.viteMetadata?.styles
  const isRoot = chunk.isEntry || chunk.isDynamicEntry
  const listed = chunks.flatMap(({ viteMetadata }) =>
    [...(viteMetadata?.importedCss ?? [])].filter(
      (file) => !isRoot || !viteMetadata?.styles?.placed.includes(file),
    ),
  )
  // A plugin that inlines or renames a stylesheet takes it out of the bundle.
  const ordered = own?.ordered.filter((file) => file in bundle) ?? []
  return [...new Set([...ordered, ...listed])]
}
