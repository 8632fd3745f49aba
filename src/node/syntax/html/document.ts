import type { DefaultTreeAdapterTypes as Tree } from 'parse5'
import { matchAt } from '../match-at.ts'
import { withoutPlainMarkup } from './plain-markup.ts'

/** Offsets into the page's text. */
export interface Span {
  start: number
  end: number
}

/** The span covers the name and the value. */
export interface HtmlAttribute extends Span {
  /** Lower case, with its prefix (`xlink:href`). */
  name: string
  /** With character references decoded. */
  value: string
  /** Where the value starts, at its quote if it has one. It is `end` when there is no value. */
  valueStart: number
}

/** An element that is written in the page, as opposed to one that the parser implies. */
export interface HtmlElement extends Span {
  /** Lower case. */
  name: string
  attributes: HtmlAttribute[]
  startTag: Span
  endTag: Span | undefined
  /** What stands between the tags. */
  content: Span
  /** It is in a `<template>`, a `<noscript>` or an `<svg>`, where moving it changes its meaning. */
  isEnclosed: boolean
}

const ENCLOSING = new Set(['template', 'noscript', 'svg'])

/** Parses as a browser does, so it never fails. A long page's plain markup is left out unless it is `needed`. */
export async function parseTree(
  html: string,
  scriptingEnabled: boolean,
  needed: 'all' | 'resources' = 'resources',
): Promise<Tree.Document> {
  const { parse } = await import('parse5')
  // A byte-order mark would count as text and open the body. A space keeps the offsets.
  const text = (needed === 'all' ? html : withoutPlainMarkup(html)).replace(/^\uFEFF/, ' ')
  return parse(text, { sourceCodeLocationInfo: true, scriptingEnabled })
}

/** The page's elements, in the order of the text. */
export async function parseElements(
  html: string,
  needed?: 'all' | 'resources',
): Promise<HtmlElement[]> {
  // Without scripting, the content of <noscript> is elements and not text.
  const tree = await parseTree(html, false, needed)
  // The parser repeats a misnested element, and both copies have the same place.
  const byStart = new Map<number, HtmlElement>()
  const pending: [Tree.ParentNode, boolean][] = [[tree, false]]
  for (const [parent, isEnclosed] of pending) {
    for (const node of parent.childNodes) {
      if (!('tagName' in node)) continue
      const element = describeElement(html, node, isEnclosed)
      if (element) byStart.set(element.start, element)
      const inner = 'content' in node ? node.content : node
      pending.push([inner, isEnclosed || ENCLOSING.has(node.tagName)])
    }
  }
  return [...byStart.values()].sort((a, b) => a.start - b.start)
}

export function attributeOf(element: HtmlElement, name: string): HtmlAttribute | undefined {
  return element.attributes.find((attribute) => attribute.name === name)
}

/** The value of an attribute that holds a keyword, such as `type` or `rel`. */
export function keywordOf(element: HtmlElement, name: string): string {
  return attributeOf(element, name)?.value.trim().toLowerCase() ?? ''
}

export function isModuleScript(element: HtmlElement): boolean {
  return element.name === 'script' && keywordOf(element, 'type') === 'module'
}

function describeElement(
  html: string,
  node: Tree.Element,
  isEnclosed: boolean,
): HtmlElement | undefined {
  const place = node.sourceCodeLocation
  if (!place?.startTag) return undefined
  const attributes = node.attrs.flatMap(({ prefix, name: localName, value }) => {
    const name = (prefix ? `${prefix}:${localName}` : localName).toLowerCase()
    // A second <body> lends its attributes to the first, and those have no place.
    const span = place.attrs?.[name]
    return span ? { name, value, ...locateValue(html, span.startOffset, name) } : []
  })
  const startTag = { start: place.startTag.startOffset, end: place.startTag.endOffset }
  const endTag = place.endTag && { start: place.endTag.startOffset, end: place.endTag.endOffset }
  const lastChildEnd = node.childNodes.at(-1)?.sourceCodeLocation?.endOffset ?? 0
  const contentEnd = endTag?.start ?? Math.max(startTag.end, lastChildEnd)
  return {
    name: node.tagName.toLowerCase(),
    attributes,
    start: startTag.start,
    end: endTag?.end ?? contentEnd,
    startTag,
    endTag,
    content: { start: startTag.end, end: contentEnd },
    isEnclosed,
  }
}

/** The parser's own end is short when the next attribute follows without a space. */
function locateValue(html: string, start: number, name: string): Span & { valueStart: number } {
  const assignment = /[\t\n\f\r ]*=[\t\n\f\r ]*("[^"]*"|'[^']*'|[^\t\n\f\r >]*)/
  const nameEnd = start + name.length
  const [whole = '', value = ''] = matchAt(assignment, html, nameEnd) ?? []
  const end = nameEnd + whole.length
  return { start, end, valueStart: end - value.length }
}
