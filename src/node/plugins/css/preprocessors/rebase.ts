import path from 'node:path'
import { encodePath } from '../../../../shared/urls.ts'
import { decodePath } from '../../../base/module-url.ts'
import { relativePath } from '../../../base/paths.ts'
import { matchAt } from '../../../syntax/match-at.ts'
import { applyEdits } from '../../../syntax/text-edits.ts'
import type { SheetFiles } from '../sheet-files.ts'

type Disk = Pick<SheetFiles, 'exists' | 'hasFolder'>

/** What precedes a path, up to its quote if it has one. */
const PATH_START = new RegExp(
  [
    /@(?<rule>import|plugin)\s*(?:\((?<options>[^()]*)\)\s*)?(?:(?<wrapped>url\()\s*["']?|["'])/,
    /(?<![\w-])url\(\s*["']?/,
    /image-set\(\s*["']|(?<=image-set\([^;{}]{0,2000},\s{0,200})["']/,
    // Less reads these files itself. `data-uri()` may have a media type first.
    /(?<![\w-])(?<reader>data-uri|image-(?:size|width|height))\(\s*(?:(?:"[^"\n]*"|'[^'\n]*'|@[\w-]+)\s*,\s*)?["']/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gi',
)
/** The literal path that follows, and the sign that the preprocessor computes the rest. */
const QUOTED = /((?:[^"'?#@$\n]|@(?!\{))*)([#@]\{|["']\s*\+)?/
const UNQUOTED = /((?:[^"'()?#@$\n]|@(?!\{))*)([#@]\{)?/

/**
 * A preprocessor pastes a partial's URLs into the main file unchanged. This makes those that name
 * something beside the partial relative to the main file. One that begins with an alias or a
 * package name is left for the main file to resolve, and one from a variable until it is computed.
 */
export function rebaseUrls(
  source: string,
  partial: string,
  main: string,
  language: 'sass' | 'less',
  disk: Disk,
): string {
  const folder = path.dirname(partial)
  const steps = relativePath(path.dirname(main), folder)
  if (steps === '.') return source
  const dot = steps.startsWith('..') ? '' : './'
  const escaped = escapeForUrl(steps)
  const edits = [...source.matchAll(PATH_START)].flatMap(({ 0: opening, index, groups }) => {
    const { rule, options = '', wrapped, reader } = groups!
    const start = index + opening.length
    const [, written, computed] = matchAt(/["']$/.test(opening) ? QUOTED : UNQUOTED, source, start)!
    const name = (reader ? written : (decodePath(written) ?? written)).trim()
    if (reader && language !== 'less') return []
    if (rule) {
      // The preprocessor finds what it imports itself from the partial. The rest stays in the CSS.
      const isCss = name.endsWith('.css') || (language === 'sass' && Boolean(wrapped))
      const stays = /\bcss\b/.test(options) || (isCss && !/\b(?:less|inline)\b/.test(options))
      if (!stays) return []
    }
    const known = computed ? name.slice(0, name.lastIndexOf('/') + 1) : name
    const exists = computed ? disk.hasFolder : disk.exists
    if (!known || known[0] === '/' || !exists(path.join(folder, known))) return []
    return { start, end: start, text: `${dot}${reader ? steps : escaped}/` }
  })
  return applyEdits(source, edits)
}

/** For a URL as the preprocessor has computed it. One that names a file from the main file stays. */
export function rebaseComputedUrl(url: string, partial: string, main: string, disk: Disk): string {
  const [written] = url.split(/[?#]/, 1)
  const name = decodePath(written) ?? written
  const isBeside = (file: string): boolean => disk.exists(path.join(path.dirname(file), name))
  if (url[0] === '/' || isBeside(main) || !isBeside(partial)) return url
  const steps = relativePath(path.dirname(main), path.dirname(partial))
  return `${steps.startsWith('..') ? '' : './'}${escapeForUrl(steps)}/${url}`
}

/** A URL that starts with an interpolation or a variable, or else a string or comment to pass over. */
const FROM_SASS_VARIABLE =
  /(?<![\w.-]|@(?:function|mixin|include)\s+)url\(\s*(?:(["']?)(#\{[^)\n]*)|(?=(?:[\w-]+\.)?\$))|"[^"\n]*"|'[^'\n]*'|\/\*[^]*?\*\//gi
const TAGGED_URL = /(?<=(["']?))__subito_partial(\d+)__((?:(?!\1[\s)])[^\n])*)/g

/** Sass's output does not say where a URL was written, so the URL carries its partial's number. */
export function tagSassUrls(source: string, partial: number): string {
  const tag = `__subito_partial${partial}__`
  return source.replace(FROM_SASS_VARIABLE, (found, quote?: string, rest?: string) => {
    if (!/^url/i.test(found)) return found
    return rest ? `url(${quote}${tag}${rest}` : `${found}"${tag}" + `
  })
}

export function rebaseTaggedUrls(
  css: string,
  partials: string[],
  main: string,
  disk: Disk,
): string {
  return css.replace(TAGGED_URL, (_, __, partial: string, url: string) =>
    rebaseComputedUrl(url, partials[Number(partial)], main, disk),
  )
}

function escapeForUrl(steps: string): string {
  return encodePath(steps).replace(/[()]/g, (mark) => (mark === '(' ? '%28' : '%29'))
}
