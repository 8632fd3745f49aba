import { hasQuery, removeQuery, splitQuery } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { Memo } from '../base/memo.ts'
import { decodePath } from '../base/module-url.ts'
import { isFile } from '../base/paths.ts'
import type { CompiledModule, Pipeline } from '../pipeline/types.ts'
import type { PlainScripts } from './collect/plain-scripts.ts'
import { staysNative } from './markers.ts'

export interface PackContext {
  config: ResolvedConfig
  pipeline: Pipeline
  /** Whether a module id names a file of a dependency bundle. */
  isDependency(id: string): boolean
  memo: Memo
  /** The browser URLs of a chunk and of those that it imports. None if it is out of date. */
  chunksFrom(url: string): string[]
  /** The ids that a module imports, read from its file, if it has one, without compiling it. */
  scanImports(id: string): Promise<string[]>
  /** The most modules that any server environment knows of. */
  serverSize(): number
  /** Shows an error in the terminal and the overlay. */
  reportError(error: unknown): void
  plainScripts: PlainScripts
}

/**
 * The module that the pipeline would serve for a browser URL, or null when something else would
 * answer. Every URL that a request names comes through here, and so through the file guard.
 */
export async function compileRoot(
  { config, pipeline }: PackContext,
  browserUrl: string,
): Promise<CompiledModule | null> {
  if (!browserUrl.startsWith(config.base)) return null
  const [escaped, query] = splitQuery(browserUrl.slice(config.base.length - 1).replace(/#.*/s, ''))
  const path = decodePath(escaped)
  if (path === undefined || staysNative(path)) return null
  const isPublic = config.publicDir && !hasQuery(query, 'import') && isFile(config.publicDir + path)
  return isPublic ? null : pipeline.compileUrl(path + query)
}

export function withoutTimestamp(url: string): string {
  return removeQuery(url, /^t=\d+$/)
}
