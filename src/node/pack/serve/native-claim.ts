/** The script by which native modules claim their realm: see `client/pack/claims.ts`. */
import fs from 'node:fs'
import type { ServerResponse } from 'node:http'
import { NATIVE_CLAIM_URL } from '../../../shared/pack-protocol.ts'
import { toBrowserUrl } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { shortHash } from '../../base/hash.ts'
import { lazy } from '../../base/lazy.ts'
import { CLIENT_FOLDER } from '../../base/package-info.ts'
import { IMMUTABLE, send } from '../../http/send.ts'

export interface NativeClaim {
  /** Follows a module's code, so that no line or column moves. Imports are hoisted. */
  importCode(): string
  serve(req: Connect.IncomingMessage, res: ServerResponse): void
}

export function createNativeClaim({ base, server }: ResolvedConfig): NativeClaim {
  const content = lazy(() => fs.readFileSync(`${CLIENT_FOLDER}/native-claim.mjs`))
  return {
    importCode: lazy(() => {
      const url = toBrowserUrl(`${NATIVE_CLAIM_URL}?v=${shortHash(content(), 8)}`, base)
      // With no semicolon in front, a half-typed last statement stays an error.
      return `\nimport ${JSON.stringify(url)};`
    }),
    serve: (req, res) =>
      send(req, res, content(), 'js', { cacheControl: IMMUTABLE, headers: server.headers }),
  }
}
