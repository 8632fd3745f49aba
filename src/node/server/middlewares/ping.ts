import { PING_URL, withoutQuery } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import { sendStatus } from '../../http/send.ts'

export function pingMiddleware(): Connect.NextHandleFunction {
  return function viteHMRPingMiddleware(req, res, next) {
    if (withoutQuery(req.url!) === PING_URL) sendStatus(res, 200, 'pong')
    else next()
  }
}
