import type { OutputBundle, OutputChunk } from 'rollup'

const NO_CODE = /\/\*[^]*?\*\/|\/\/.*|["']use strict["']|[\s;]/g

/** Takes a chunk and its map out of the bundle, if it does nothing and nothing imports it. */
export function dropEmptyChunk(chunk: OutputChunk, bundle: OutputBundle): boolean {
  if (chunk.code.replace(NO_CODE, '')) return false
  const isImported = Object.values(bundle).some(
    (other) =>
      other.type === 'chunk' &&
      [...other.imports, ...other.dynamicImports].includes(chunk.fileName),
  )
  if (isImported) return false
  delete bundle[chunk.fileName]
  if (chunk.sourcemapFileName) delete bundle[chunk.sourcemapFileName]
  return true
}
