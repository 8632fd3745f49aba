/** Tags that let the browser compile a page's packs while the server is still at work. */
import { addQuery } from '../../../shared/urls.ts'
import { insertAt, quoteAttribute } from '../../syntax/html/edits.ts'
import type { ModuleScript } from '../../syntax/html/scripts.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { PACK_QUERY } from '../markers.ts'

/** All are browser URLs. */
export interface PreloadUrls {
  runtimeUrl(): string
  /** The packs that the entry had last time. */
  likelyPacksOf(entry: string): string[]
}

/** `entries` are those that the page asks for with the pack marker. */
export function preloadTagEdits(
  { runtimeUrl, likelyPacksOf }: PreloadUrls,
  page: {
    scripts: ModuleScript[]
    entries: { url: string; isInline?: boolean }[]
    /** What followed the entries when the page last loaded. */
    routes: string[]
    chunks: string[]
  },
): TextEdit[] {
  const scripts = page.scripts.filter((script) => !script.isEnclosed)
  if (scripts.length === 0) return []
  const packs = page.entries.flatMap(({ url }) => likelyPacksOf(url))
  const later = [...page.chunks, ...page.routes.flatMap((url) => likelyPacksOf(url))]
  if (packs.length + later.length === 0) return []
  // The browser would learn of an inline script's loaders, and of the runtime, only after the packs.
  const loaders = page.entries.flatMap(({ url, isInline }) =>
    isInline ? addQuery(url, PACK_QUERY) : [],
  )
  const links = [...loaders, runtimeUrl()].map(
    (href) => `<link rel="modulepreload" href=${quoteAttribute(href)}>`,
  )
  return [insertAt(scripts[0].end, [...links, ...[...packs, ...later].map(asyncScript)].join(''))]
}

/**
 * For code that has no effects. Chromium keeps what it has compiled for a `modulepreload` apart from
 * what a script has imported, so with a link the next load would compile it all again.
 */
function asyncScript(url: string): string {
  // Frameworks copy a `src` into an `import()` without decoding it. Before `name=`, a bare `&` is text.
  const src = quoteAttribute(url).replace(/&amp;(?=[a-z]+=)/g, '&')
  return `<script type="module" async fetchpriority="high" src=${src}></script>`
}
