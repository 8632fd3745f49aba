import type { Connect } from '../../api/connect.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { hostRefusal, type ServerKind } from '../hosts.ts'
import { sendStatus } from '../send.ts'

export function hostCheck(
  config: ResolvedConfig,
  kind: ServerKind = 'server',
): Connect.NextHandleFunction {
  return function viteHostCheckMiddleware(req, res, next) {
    const refusal = hostRefusal(req, config, kind)
    if (refusal) sendStatus(res, 403, refusal)
    else next()
  }
}
