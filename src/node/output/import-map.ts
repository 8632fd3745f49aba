/** With `build.chunkImportMap`, chunks import each other by names that an edit leaves as they are. */
import path from 'node:path'
import type { RenderedChunk } from 'rollup'
import type { PartialEnvironment } from '../api/plugin-api.ts'
import { shortHash } from '../base/hash.ts'
import { relativePath } from '../base/paths.ts'

/** The lasting name of the module that lists what each `import()` preloads. */
export const PRELOAD_LISTS = 'preload-lists.js'
const HASH_PLACEHOLDER = /!~\{[\w$]+\}~/g

export function usesImportMap({
  build,
  consumer,
  isWorker,
}: PartialEnvironment['config']): boolean {
  return Boolean(build.chunkImportMap) && consumer === 'client' && !build.lib && !isWorker
}

/** `fileName` is the preliminary one. A chunk is known by its entry module, or else by its last. */
export function lastingNameOf(
  { fileName, facadeModuleId, moduleIds }: RenderedChunk,
  root: string,
): string {
  const id = (facadeModuleId ?? moduleIds.at(-1) ?? '').replace('\0', '')
  const identity = `${Boolean(facadeModuleId)} ${path.isAbsolute(id) ? relativePath(root, id) : id}`
  return fileName.replace(HASH_PLACEHOLDER, () => shortHash(identity, 8))
}

/** How the chunk `from` imports another file of the output. */
export function specifierBetween(from: string, to: string): string {
  const steps = path.posix.relative(path.posix.dirname(`/${from}`), `/${to}`)
  return steps.startsWith('../') ? steps : `./${steps}`
}
