import type { Connect } from '../../api/connect.ts'
import { requestPath } from '../request-path.ts'
import { sendStatus } from '../send.ts'

/** Refuses a URL that does not decode. It leaves `req.url` escaped, as plugins expect it. */
export function urlCheckMiddleware(): Connect.NextHandleFunction {
  return function viteUrlCheckMiddleware(req, res, next) {
    // No browser sends a fragment, and parsers disagree on where the path ends when there is one.
    if (requestPath(req)[0] === '/' && !req.url!.includes('#')) return next()
    sendStatus(res, 400, 'The request URL is malformed. Write % as %25 and # as %23.')
  }
}
