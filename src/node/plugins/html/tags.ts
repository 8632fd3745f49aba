import type { HtmlTagDescriptor } from '../../api/html.ts'
import { editHtml, insertAt, quoteAttribute } from '../../syntax/html/edits.ts'
import { findPlaces, type HtmlPlace } from '../../syntax/html/places.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'

const PLACES: HtmlPlace[] = ['head-prepend', 'head', 'body-prepend', 'body']
const VOID_TAG = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/i

/** Attribute values are text. `children`, when a string, is HTML. */
export function serializeTag({ tag, attrs = {}, children = '' }: HtmlTagDescriptor): string {
  const written = Object.entries(attrs).map(([name, value]) => {
    if (value === false || value == null) return ''
    return value === true ? ` ${name}` : ` ${name}=${quoteAttribute(String(value))}`
  })
  const startTag = `<${tag}${written.join('')}>`
  if (VOID_TAG.test(tag)) return startTag
  const content = Array.isArray(children) ? children.map(serializeTag).join('') : (children ?? '')
  return `${startTag}${content}</${tag}>`
}

export async function injectTags(html: string, tags: HtmlTagDescriptor[]): Promise<string> {
  if (tags.length === 0) return html
  const places = await findPlaces(html)
  const placeOf = ({ injectTo }: HtmlTagDescriptor): HtmlPlace =>
    PLACES.find((place) => place === injectTo) ?? 'head-prepend'
  const edits = PLACES.flatMap((place) => {
    const group = tags.filter((tag) => placeOf(tag) === place).map(serializeTag)
    // Without the tag, the parser would take a script at the start of the body into the head.
    const opensBody = place === 'body-prepend' && !places.hasBodyTag
    if (opensBody && tags.some((tag) => placeOf(tag).startsWith('body'))) group.unshift('<body>')
    return group.length > 0 ? layOut(html, places[place], group, place) : []
  })
  return editHtml(html, edits)
}

/** One tag a line, indented one step from the head's or body's own tag, in the page's line ends. */
function layOut(html: string, offset: number, tags: string[], place: HtmlPlace): TextEdit {
  const lineEnd = html.includes('\r\n') ? '\r\n' : '\n'
  const line = html.slice(html.lastIndexOf('\n', offset - 1) + 1, offset)
  const [indent] = /^[\t ]*/.exec(line)!
  const step = indent.startsWith('\t') ? '\t' : '  '
  const isBeforeEndTag = !place.endsWith('prepend') && line === indent
  const lines = tags.map((tag) =>
    isBeforeEndTag ? step + tag + lineEnd + indent : lineEnd + indent + step + tag,
  )
  return insertAt(offset, lines.join(''))
}
