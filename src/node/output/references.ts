import path from 'node:path'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { lazy } from '../base/lazy.ts'
import { isFile, normalizePath } from '../base/paths.ts'
import type { Assets } from './assets.ts'

export type Reference = { type: 'public' } | { type: 'file'; file: string }
export type FindReference = (written: string, from: string) => Promise<Reference | undefined>

/**
 * Finds the file that the path of a URL names. What a browser would find comes first: a public
 * file, or one beside `from` or below the root. Aliases and packages are tried after that.
 */
export function createReferenceFinder(config: ResolvedConfig, assets: Assets): FindReference {
  const resolver = lazy(() => config.createResolver({ extensions: [], tryIndex: false }))
  return async (written, from) => {
    if (assets.publicFileOf(written)) return { type: 'public' }
    const folder = written[0] === '/' ? config.root : path.posix.dirname(from)
    const direct = normalizePath(`${folder}/${written}`)
    if (isFile(direct)) return { type: 'file', file: direct }
    if (written[0] === '.' || written.endsWith('/')) return undefined
    // A URL that only happens to start with a package's name is no fault of the project.
    const file = await resolver()(written, from).catch(() => undefined)
    return file && isFile(file) ? { type: 'file', file } : undefined
  }
}
