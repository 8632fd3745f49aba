import { CLIENT_URL, ENV_URL, withoutQuery } from '../../shared/urls.ts'

/** In the query of a packed page's scripts: it asks for the module with its graph in packs. */
export const PACK_QUERY = 'subito-pack'

/** In the pack folder: the script that brings an entry's packs ahead of its loader. */
export const AHEAD_NAME = 'ahead'

/** The HMR client runs once, from the browser's own loader, however the rest is delivered. */
export function staysNative(moduleUrl: string): boolean {
  const path = withoutQuery(moduleUrl)
  return path === CLIENT_URL || path === ENV_URL
}
