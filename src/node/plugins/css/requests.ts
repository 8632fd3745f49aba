import { hasQuery, removeQuery, withoutQuery } from '../../../shared/urls.ts'
import { STYLE_EXTENSION } from '../../base/file-kinds.ts'

export type StyleLanguage = 'css' | 'sss' | 'scss' | 'sass' | 'less' | 'styl' | 'stylus'

/** Marks the module behind a built `?url` import: it is compiled, but applies to no page. */
export const FILE_ONLY = 'transform-only'

/** Makes a CSS module of a file that `composes` names, whatever the file is called. */
export const COMPOSED = 'composed'

/** The ids that hold CSS. With these queries a stylesheet's id stands for other content. */
export const STYLE_FILTER = {
  include: STYLE_EXTENSION,
  exclude: /[?&](?:raw|url|worker|sharedworker|commonjs-[a-z-]+)(?:[&?]|$)/,
}

export const STYLE_URL_FILTER = new RegExp(`${STYLE_EXTENSION.source}(?:.*[&?])?url(?:[&?]|$)`, 'i')

const CSS_MODULE = new RegExp(`\\.module${STYLE_EXTENSION.source}`, 'i')

export function languageOf(id: string): StyleLanguage {
  const extension = STYLE_EXTENSION.exec(id)?.[1].toLowerCase() ?? 'css'
  return extension === 'pcss' || extension === 'postcss' ? 'css' : (extension as StyleLanguage)
}

export function isCssModule(id: string): boolean {
  return CSS_MODULE.test(id) || hasQuery(id, COMPOSED)
}

/** Whether the importer gets the CSS as a string. */
export function isInline(id: string): boolean {
  return hasQuery(id, 'inline')
}

/** The id without the ways of asking for it, so that all of them get the same class names. PostCSS plugins may ask whether another sheet is inline. */
export function sheetIdOf(id: string): string {
  const plain = removeQuery(id, /^(?:composed|direct|used|transform-only)$/)
  return isCssModule(id) ? removeQuery(plain, /^inline$/) : plain
}

/** The path that imports and URLs in this module are relative to. */
export function sheetFileOf(id: string): string {
  return withoutQuery(id).replaceAll('\0', '')
}
