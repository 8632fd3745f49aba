import { addQuery, hasQuery, toBrowserUrl } from '../../shared/urls.ts'
import { isCSSRequest, isScriptRequest } from '../base/file-kinds.ts'

/** Whether the URL alone would be served as the file it names, rather than as a module. */
export function needsImportMarker(moduleUrl: string): boolean {
  // These may name a public file, which is served as it is whatever its type.
  if (hasQuery(moduleUrl, 'url') || hasQuery(moduleUrl, 'raw')) return true
  return !isScriptRequest(moduleUrl) && !isCSSRequest(moduleUrl)
}

/** The browser URL that imports a module. A timestamp names the instance after a hot update. */
export function importUrlOf(moduleUrl: string, base: string, timestamp = 0): string {
  const marked = needsImportMarker(moduleUrl) ? addQuery(moduleUrl, 'import') : moduleUrl
  return toBrowserUrl(timestamp > 0 ? addQuery(marked, `t=${timestamp}`) : marked, base)
}
