import type { IncomingMessage } from 'node:http'
import path from 'node:path'
import { addQuery, hasQuery, removeQuery, withoutQuery } from '../../../shared/urls.ts'
import { isCSSRequest, isScriptRequest } from '../../base/file-kinds.ts'

/** The module that a request asks for, or undefined when it wants a page or a plain file. */
export function moduleUrlFor({ headers }: IncomingMessage, url: string): string | undefined {
  const { accept = '', origin, 'sec-fetch-dest': destination, 'sec-fetch-mode': mode } = headers
  const urlPath = withoutQuery(url)
  // A route such as `/about` is a page, whatever its query, and also when there is an `about.js`.
  if (accept.includes('text/html') && path.posix.extname(urlPath) === '') return undefined
  if (hasQuery(url, 'import')) return url
  if (urlPath.endsWith('/')) return undefined

  const isImport = destination === 'script' && mode === 'cors'
  if (isCSSRequest(url)) {
    if (destination === 'style' || accept.includes('text/css'))
      return addQuery(removeQuery(url, /^direct=?$/), 'direct')
    // `?lang.css` names a language, while in `?open=theme.css` it may be just a value.
    const isValue = !isCSSRequest(url.replace(/=[^&?]*/g, ''))
    // Plain HTTP to another machine carries no Sec-Fetch headers. There, Origin marks an import.
    if (!isValue || isCSSRequest(urlPath) || (!destination && origin)) return url
  }
  // `isImport` covers `import(someVariable)`, which no rewriting could mark.
  return isImport || isScriptRequest(url) || hasQuery(url, 'html-proxy') ? url : undefined
}
