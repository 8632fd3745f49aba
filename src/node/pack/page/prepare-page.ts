import { setTimeout } from 'node:timers/promises'
import { addQuery, toBrowserUrl, withoutQuery } from '../../../shared/urls.ts'
import { isLocalReference } from '../../base/url-reference.ts'
import { editHtml, quoteAttribute } from '../../syntax/html-edits.ts'
import { findModuleScripts, type ModuleScript } from '../../syntax/html-scripts.ts'
import { lexModule } from '../../syntax/imports.ts'
import { headStartEdits, type HeadStart } from './head-start.ts'
import { PACK_QUERY } from '../markers.ts'
import { importMapObstacle } from '../choose/obstacles.ts'
import type { PackContext } from '../context.ts'
import { survey, type Verdict } from '../choose/survey.ts'

export interface PreparedPage {
  html: string
  verdict: Verdict
  /** The browser URLs that its scripts load. */
  entries: string[]
}

/** A script's `src`, or a static import of an inline script. */
interface Entry {
  url: string
  start: number
  end: number
  /** What replaces the span in a packed page. */
  marked?: string
  isInline?: boolean
}

/** What earlier loads of an entry showed. */
export interface EntryHistory extends HeadStart {
  /** An obstacle was once found below it, past the threshold. */
  isSuspect(entry: string): boolean
}

export async function preparePage(
  context: PackContext,
  { url, html }: { url: string; html: string },
  history: EntryHistory,
): Promise<PreparedPage> {
  const scripts = await findModuleScripts(html)
  const found = await findEntries(context, { url, html }, scripts)
  const entries = found.map((entry) => entry.url)
  const isThorough = entries.some(history.isSuspect)
  const surveyed = survey(context, entries, isThorough)
  let verdict = await surveyed.verdict
  const obstacle = verdict.isPacked && (await importMapObstacle(html))
  if (obstacle) verdict = { isPacked: false, reason: obstacle, isObstructed: true }
  if (!verdict.isPacked) return { html, verdict, entries }

  // Scripts that stay unmarked are told apart by their requests, as those added later are.
  const foreign = await Promise.race([surveyed.foreignRoots, setTimeout(0, new Set(entries))])
  const marked = found.filter((entry) => entry.marked && !foreign.has(entry.url))
  const edits = marked.map(({ start, end, marked: text }) => ({ start, end, text: text! }))
  // A policy could refuse tags of ours.
  const hasPolicy = /nonce|content-security-policy/i.test(
    html + JSON.stringify(context.config.server.headers),
  )
  if (!hasPolicy)
    edits.push(
      ...headStartEdits(history, { scripts, entries: marked, isLarge: verdict.isLarge === true }),
    )
  return { html: editHtml(html, edits), verdict, entries }
}

async function findEntries(
  { config }: PackContext,
  { url: pageUrl, html }: { url: string; html: string },
  scripts: ModuleScript[],
): Promise<Entry[]> {
  const page = `http://host${toBrowserUrl(withoutQuery(pageUrl), config.base)}`
  const resolve = (reference: string): string =>
    new URL(reference, page).href.slice('http://host'.length)
  const mark = (reference: string): string => addQuery(reference, PACK_QUERY)
  const isPlain = (reference: string): boolean =>
    isLocalReference(reference) && !/[#\\]/.test(reference)
  // A policy may allow an inline script by the hash of its text.
  const mayEditInline = !/'sha\d+-/.test(html + JSON.stringify(config.server.headers))

  const entries: Entry[] = []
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
