import path from 'node:path'
import { splitQuery, withoutQuery } from '../../shared/urls.ts'
import { isAbsolutePath, pathOfFileUrl, resolvePath, statOf } from '../base/paths.ts'

/**
 * The disk path, with any query, that a plugin means by the name it gives `addWatchFile`. Rollup
 * reads a relative one from the working folder, and Vite as an import of the module. A name that
 * is nowhere on disk and may be an alias or a virtual id comes back as it is.
 */
export function watchedPathOf(name: string, importer: string | undefined, root: string): string {
  const [written, query] = splitQuery(name)
  if (written.startsWith('file://')) return resolvePath(pathOfFileUrl(written)) + query
  const candidates = [written, path.join(root, written)]
  if (importer && isAbsolutePath(importer) && written[0] === '.')
    candidates.unshift(path.join(path.dirname(withoutQuery(importer)), written))
  // A file that is yet to be made is watched for.
  const found =
    candidates.find(statOf) ?? (written[0] === '.' || isAbsolutePath(written) ? written : undefined)
  return found ? resolvePath(found) + query : name
}
