import type { OutputAsset, OutputChunk, RenderedChunk } from 'rollup'
import type { ChunkMetadata } from '../api/build-options.ts'

export interface ChunkMetadataStore {
  attach(chunk: RenderedChunk | OutputChunk): void
  attachAll(files: Record<string, RenderedChunk | OutputAsset>): void
  /** Call it as each output starts. */
  clear(): void
}

/**
 * Keeps each chunk's `viteMetadata` by preliminary file name. Rolldown makes new chunk objects for
 * each hook, so the metadata cannot simply ride on them.
 */
export function createChunkMetadata(): ChunkMetadataStore {
  const byName = new Map<string, ChunkMetadata>()
  const seenLists = new WeakSet<object>()

  function attach(chunk: RenderedChunk | OutputChunk): void {
    if (chunk.viteMetadata) return
    const name = (chunk as OutputChunk).preliminaryFileName ?? chunk.fileName
    if (!byName.has(name)) byName.set(name, { importedCss: new Set(), importedAssets: new Set() })
    chunk.viteMetadata = byName.get(name)
  }

  return {
    attach,
    attachAll(files) {
      if (seenLists.has(files)) return
      seenLists.add(files)
      for (const file of Object.values(files)) if (file.type === 'chunk') attach(file)
    },
    clear: () => byName.clear(),
  }
}
