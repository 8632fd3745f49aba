import { CLIENT_URL, ENV_URL, withoutQuery } from '../../shared/urls.ts'

/** In the query of a packed page's scripts: it asks for the module with its graph in packs. */
export const PACK_QUERY = 'subito-pack'

const CHUNK = /\/deps\/[\w@-]+\.js\?chunk=\w+&v=/

/**
 * These come from the browser's own loader, however the rest is delivered. The HMR client runs
 * first anyway, and a chunk of dependencies only defines functions, so neither has a turn to keep.
 */
export function staysNative(moduleUrl: string): boolean {
  const path = withoutQuery(moduleUrl)
  return path === CLIENT_URL || path === ENV_URL || isChunkUrl(moduleUrl)
}

export function isChunkUrl(moduleUrl: string): boolean {
  return CHUNK.test(moduleUrl)
}
