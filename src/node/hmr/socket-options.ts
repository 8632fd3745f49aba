import path from 'node:path'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { HmrOptions } from '../api/server-options.ts'
import { withoutUndefined } from '../base/values.ts'

/** `server.hmr` and `server.ws`, as both ends must read them: `path` is the socket's whole path. */
export function socketOptionsOf({ base, server }: ResolvedConfig): HmrOptions & { path: string } {
  const given: HmrOptions = {
    ...(typeof server.hmr === 'object' && server.hmr),
    ...withoutUndefined(server.ws || {}),
  }
  return { ...given, path: path.posix.join(base, given.path ?? '') }
}
