import path from 'node:path'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { HmrOptions } from '../api/server-options.ts'

/** `server.hmr` as the server and its client must both read it: `path` is the socket's whole path. */
export function socketOptionsOf({ base, server }: ResolvedConfig): HmrOptions & { path: string } {
  const given = typeof server.hmr === 'object' ? server.hmr : {}
  return { ...given, path: path.posix.join(base, given.path ?? '') }
}
