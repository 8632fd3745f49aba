import { addQuery, toBrowserUrl } from '../../../shared/urls.ts'
import { isLocalReference } from '../../base/url-reference.ts'
import { editHtml, quoteAttribute } from '../../syntax/html/edits.ts'
import { findModuleScripts, type ModuleScript } from '../../syntax/html/scripts.ts'
import { lexModule } from '../../syntax/imports.ts'
import { preloadTagEdits } from './preload-tags.ts'
import { PACK_QUERY } from '../markers.ts'
import { importMapObstacle } from '../choose/obstacles.ts'
import type { PackContext } from '../context.ts'
import type { Delivery } from '../choose/delivery.ts'
import { PACK_THRESHOLD, survey } from '../choose/survey.ts'
import type { Entries } from '../responses/entries.ts'

/** A script's `src`, or a static import of an inline script. */
interface PageEntry {
  url: string
  start: number
  end: number
  /** What replaces the span in a packed page. */
  marked?: string
  isInline?: boolean
}

/** `url` is the page's path. Resolves to its HTML, with the scripts marked if the delivery is packed. */
export async function preparePage(
  { context, delivery, entries }: { context: PackContext; delivery: Delivery; entries: Entries },
  url: string,
  html: string,
): Promise<string> {
  const scripts = await findModuleScripts(html)
  const found = await findEntries(context, { url, html }, scripts)
  const urls = found.map((entry) => entry.url)
  delivery.considerServerCode()
  const countsLazy = delivery.phase === 'open'
  const wasLarge = entries.pageLoads.lastSizeOf(url) >= PACK_THRESHOLD
  const {
    isLarge = false,
    obstacle,
    foreignRoots,
  } = await survey(context, urls, { countsLazy, wasLarge })
  delivery.consider(url, { isLarge, obstacle: obstacle ?? (await importMapObstacle(url, html)) })
  if (delivery.phase !== 'packed') return html

  // A script that stays unmarked gets a facade all the same, as one that is added later does.
  const marked = found.filter((entry) => entry.marked && !foreignRoots.has(entry.url))
  const edits = marked.map(({ start, end, marked: text }) => ({ start, end, text: text! }))
  // A policy could refuse tags of ours.
  const hasPolicy = /nonce|content-security-policy/i.test(
    html + JSON.stringify(context.config.server.headers),
  )
  const lastLoad = entries.pageLoads.begin(url)
  if (!hasPolicy) edits.push(...preloadTagEdits(entries, { scripts, entries: marked, ...lastLoad }))
  return editHtml(html, edits)
}

async function findEntries(
  { config }: PackContext,
  { url: pageUrl, html }: { url: string; html: string },
  scripts: ModuleScript[],
): Promise<PageEntry[]> {
  const page = `http://host${toBrowserUrl(pageUrl, config.base)}`
  const resolve = (reference: string): string =>
    new URL(reference, page).href.slice('http://host'.length)
  const mark = (reference: string): string => addQuery(reference, PACK_QUERY)
  const isPlain = (reference: string): boolean =>
    isLocalReference(reference) && !/[#\\]/.test(reference)
  // A policy may allow an inline script by the hash of its text.
  const mayEditInline = !/'sha\d+-/.test(html + JSON.stringify(config.server.headers))

  const entries: PageEntry[] = []
  for (const { src, srcStart, srcEnd, content, contentStart } of scripts) {
    if (src && isPlain(src)) {
      const marked = quoteAttribute(mark(src))
      entries.push({ url: resolve(src), start: srcStart, end: srcEnd, marked })
    }
    if (!content) continue
    const lexed = await lexModule(content, pageUrl).catch(() => undefined)
    for (const site of lexed?.imports ?? []) {
      if (site.type !== 'static' && site.type !== 'reexport-star') continue
      if (site.attributes || !/^\.{0,2}\//.test(site.specifier) || !isPlain(site.specifier))
        continue
      entries.push({
        url: resolve(site.specifier),
        isInline: true,
        start: contentStart + site.start,
        end: contentStart + site.end,
        marked: mayEditInline ? mark(content.slice(site.start, site.end)) : undefined,
      })
    }
  }
  return entries
}
