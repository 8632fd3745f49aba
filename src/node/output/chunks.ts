import type { OutputAsset, OutputBundle, OutputChunk } from 'rollup'
import { postOrder } from '../base/traverse.ts'

/** `start` and the chunks that it imports statically, each after its own imports. */
export function withStaticImports<Chunk extends { imports: string[] }>(
  start: Chunk,
  chunkNamed: (fileName: string) => Chunk | undefined,
): Chunk[] {
  return postOrder([start], (chunk) => chunk.imports.flatMap((name) => chunkNamed(name) ?? []))
}

/** The same, for a chunk of a finished bundle. */
export function chunksLoadedBy(start: OutputChunk, bundle: OutputBundle): OutputChunk[] {
  return withStaticImports(start, (name) =>
    bundle[name]?.type === 'chunk' ? bundle[name] : undefined,
  )
}

export function contentOf(file: OutputChunk | OutputAsset): string | Uint8Array {
  return file.type === 'chunk' ? file.code : file.source
}
