import { splitQuery } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import { sendStatus } from '../send.ts'

/** Takes the base off `req.url`. A URL outside it is refused, unless `passes` lets it through. */
export function baseMiddleware(
  base: string,
  passes: (path: string) => boolean = () => false,
): Connect.NextHandleFunction {
  return function viteBaseMiddleware(req, res, next) {
    if (base === '/') return next()
    const [path, query] = splitQuery(req.url!)
    if (path.startsWith(base)) {
      req.url = path.slice(base.length - 1) + query
      return next()
    }
    if (passes(path)) return next()
    if (path === '/' || path === '/index.html' || `${path}/` === base) {
      res.setHeader('Location', base + query)
      return sendStatus(res, 302)
    }
    sendStatus(res, 404, `The app is served under ${base}. Did you mean ${base}${path.slice(1)}?`)
  }
}
