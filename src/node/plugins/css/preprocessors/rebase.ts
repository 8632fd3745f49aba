import path from 'node:path'
import { encodePath } from '../../../../shared/urls.ts'
import { decodePath } from '../../../base/module-url.ts'
import { isDirectory, isFile, relativePath } from '../../../base/paths.ts'
import { matchAt } from '../../../syntax/match-at.ts'

/** The start of a URL: in `url()`, in an import of plain CSS, or a string in `image-set()`. */
const URL_START =
  /(?<![\w-])url\(\s*["']?|@import\s+["'](?=[^"'\n]*\.css["'])|image-set\(\s*["']|(?<=image-set\([^;{}]{0,2000},\s{0,200})["']/gi
/** The literal path that follows, and the sign that the preprocessor computes the rest. */
const LITERAL = /((?:[^"'()?#@$\n]|@(?!\{))*)([#@]\{|["']\s*\+)?/

/**
 * A preprocessor pastes a partial's URLs into the main file unchanged. This makes those that name
 * something beside the partial relative to the main file. One that begins with a variable, an
 * alias or a package name is left for the main file to resolve.
 */
export function rebaseUrls(source: string, partial: string, main: string): string {
  const folder = path.dirname(partial)
  const steps = relativePath(path.dirname(main), folder)
  if (steps === '.' || !/url\(|image-set\(|\.css["']/i.test(source)) return source
  const escaped = encodePath(steps).replace(/[()]/g, (mark) => (mark === '(' ? '%28' : '%29'))
  const prefix = `${steps.startsWith('..') ? '' : './'}${escaped}/`
  return source.replace(URL_START, (opening, index: number) => {
    const [, written, computed] = matchAt(LITERAL, source, index + opening.length)!
    const name = (decodePath(written) ?? written).trim()
    const known = computed ? name.slice(0, name.lastIndexOf('/') + 1) : name
    const exists = computed ? isDirectory : isFile
    return known && known[0] !== '/' && exists(path.join(folder, known))
      ? opening + prefix
      : opening
  })
}
