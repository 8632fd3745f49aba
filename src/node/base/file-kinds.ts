import { withoutQuery } from '../../shared/urls.ts'

/** Its one group is the extension. */
export const STYLE_EXTENSION = /\.(css|less|sass|scss|styl|stylus|pcss|postcss|sss)(?:$|\?)/i
const SCRIPT = /\.(?:[cm]?[jt]s|[jt]sx|vue|svelte|marko|astro|imba|mdx)$/

/** A stylesheet in any language, also when only the query says so (`App.vue?lang.css`). */
export function isCSSRequest(request: string): boolean {
  return STYLE_EXTENSION.test(request)
}

/** A request that can only mean a module: a script's extension, or no extension at all. */
export function isScriptRequest(request: string): boolean {
  const path = withoutQuery(request)
  return SCRIPT.test(path) || !/(?:\.[^./]+|\/)$/.test(path)
}

/** A media type of JavaScript, in lower case. */
export function isScriptType(mediaType: string): boolean {
  return /^(?:text|application)\/(?:x-)?(?:java|ecma)script$/.test(mediaType)
}

export function isHtmlRequest(request: string): boolean {
  return /\.html?$/i.test(request)
}
