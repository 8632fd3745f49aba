import { INSPECTOR_URL } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import { lazy } from '../../base/lazy.ts'
import type { InspectorParts } from '../../inspector/parts.ts'

export function isInspectorUrl(url: string): boolean {
  return url.startsWith(INSPECTOR_URL) && /^(?:$|[/?])/.test(url.slice(INSPECTOR_URL.length))
}

/** Loads the inspector when it is first asked for. */
export function inspectorMiddleware(parts: () => InspectorParts[]): Connect.NextHandleFunction {
  const inspector = lazy(async () => {
    const { createInspector } = await import('../../inspector/inspector.ts')
    return createInspector(parts())
  })
  return function subitoInspectorMiddleware(req, res, next) {
    return isInspectorUrl(req.url!) ? inspector().then((answer) => answer(req, res)) : next()
  }
}
