import type { Connect } from '../../api/connect.ts'
import { createDebug } from '../../base/debug.ts'

/** Logs each response's time under `--debug time`, and otherwise does not exist. */
export function timingMiddleware(): Connect.NextHandleFunction | undefined {
  const debug = createDebug('time')
  if (!debug) return undefined
  return function viteTimeMiddleware(req, res, next) {
    const start = performance.now()
    res.once('finish', () => {
      debug(`${(performance.now() - start).toFixed(1)} ms ${res.statusCode} ${req.originalUrl}`)
    })
    next()
  }
}
