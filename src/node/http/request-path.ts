import type { IncomingMessage } from 'node:http'
import { withoutQuery } from '../../shared/urls.ts'
import { decodePath } from '../base/module-url.ts'
import { isFile, isInside, normalizePath } from '../base/paths.ts'

/** The request's path as plain text. Empty when it does not decode, which names no file. */
export function requestPath(req: IncomingMessage): string {
  return decodePath(withoutQuery(req.url ?? '')) ?? ''
}

/** The existing file that a URL's plain path names below `folder`. `..` does not lead out. */
export function fileBelow(folder: string, urlPath: string): string | undefined {
  const file = normalizePath(folder + urlPath)
  return isInside(folder, file) && isFile(file) ? file : undefined
}

/** URLs that only the dev server gives a meaning. Routes such as `/@alice` are the app's. */
export function isInternalPath(urlPath: string): boolean {
  return /^\/@(?:fs|id|vite)\//.test(urlPath)
}
