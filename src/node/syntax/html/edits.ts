import type { HtmlAttribute, HtmlElement, Span } from './document.ts'
import { matchAt } from '../match-at.ts'
import { applyEdits, type TextEdit } from '../text-edits.ts'

/** Takes edits in any order. Insertions at one place keep theirs, and of two that overlap the first wins. */
export function editHtml(html: string, edits: readonly TextEdit[]): string {
  const apart: TextEdit[] = []
  for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    if (edit.start >= (apart.at(-1)?.end ?? 0)) apart.push(edit)
  }
  return applyEdits(html, apart)
}

export function insertAt(offset: number, text: string): TextEdit {
  return { start: offset, end: offset, text }
}

/** Only what would change the value is escaped, so a server template's `<%= nonce %>` survives. */
export function quoteAttribute(value: string): string {
  return `"${value.replaceAll('&', '&amp;').replaceAll('"', '&quot;')}"`
}

export function setValue({ valueStart, end }: HtmlAttribute, value: string): TextEdit {
  return { start: valueStart, end, text: quoteAttribute(value) }
}

export function addAttribute(element: HtmlElement, name: string, value: string): TextEdit {
  // After a last `name=` with no value, the new attribute would become that value.
  const last = element.attributes.findLast(({ valueStart, end }) => valueStart < end)
  const offset = last?.end ?? element.start + 1 + element.name.length
  return insertAt(offset, ` ${name}=${quoteAttribute(value)}`)
}

export function removeAttribute(html: string, { start, end }: HtmlAttribute): TextEdit {
  const isSeparated = html[start - 1] === ' ' && /[\s>]/.test(html[end])
  return { start: isSeparated ? start - 1 : start, end, text: '' }
}

/** Takes the element's line too, when nothing else is on it. */
export function removeElement(html: string, { start, end }: Span): TextEdit {
  const lineStart = html.lastIndexOf('\n', start) + 1
  const restOfLine = matchAt(/[\t ]*\r?\n/, html, end)?.[0]
  const isAlone = restOfLine && /^[\t ]*$/.test(html.slice(lineStart, start))
  return isAlone
    ? { start: lineStart, end: end + restOfLine.length, text: '' }
    : { start, end, text: '' }
}
