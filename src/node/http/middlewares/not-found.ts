import type { Connect } from '../../api/connect.ts'
import { sendStatus } from '../send.ts'

export function notFoundMiddleware(): Connect.NextHandleFunction {
  return function vite404Middleware(req, res) {
    if (res.headersSent) return
    if (req.method === 'OPTIONS') sendStatus(res, 204)
    else sendStatus(res, 404, 'Not found.')
  }
}
