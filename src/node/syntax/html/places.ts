import type { DefaultTreeAdapterTypes as Tree } from 'parse5'
import { parseTree } from './document.ts'

export type HtmlPlace = 'head-prepend' | 'head' | 'body-prepend' | 'body'

export interface HtmlPlaces extends Record<HtmlPlace, number> {
  /** False when the page leaves `<body>` out, and the parser implies it. */
  hasBodyTag: boolean
}

/** The offsets at which the head and the body start and end, whichever tags the page leaves out. */
export async function findPlaces(html: string): Promise<HtmlPlaces> {
  // With scripting, as in the browser: an <img> in a <noscript> does not end the head.
  const tree = await parseTree(html, true)
  const root = childNamed(tree, 'html')!
  const head = childNamed(root, 'head')!
  const body = childNamed(root, 'body')
  const doctype = tree.childNodes.find((node) => node.nodeName === '#documentType')
  const [rootTags, headTags, bodyTags] = [root, head, body].map((node) => node?.sourceCodeLocation)

  const preloadUrls =
    headTags?.startTag?.endOffset ??
    rootTags?.startTag?.endOffset ??
    doctype?.sourceCodeLocation?.endOffset ??
    Number(html.startsWith('\uFEFF'))
  const lastInHead = head.childNodes.at(-1)?.sourceCodeLocation?.endOffset ?? preloadUrls
  // A script between </head> and <body> belongs to the head too.
  const headEnd = Math.max(headTags?.endTag?.startOffset ?? 0, lastInHead)
  const afterHead = Math.max(headTags?.endTag?.endOffset ?? 0, lastInHead)
  const bodyStart = bodyTags?.startTag?.endOffset ?? afterHead
  const bodyEnd = (bodyTags?.endTag ?? rootTags?.endTag)?.startOffset ?? html.length
  return {
    'head-prepend': preloadUrls,
    head: headEnd,
    'body-prepend': bodyStart,
    body: Math.max(bodyStart, bodyEnd),
    hasBodyTag: Boolean(bodyTags?.startTag),
  }
}

function childNamed(parent: Tree.ParentNode, name: string): Tree.Element | undefined {
  return parent.childNodes.find((node): node is Tree.Element => node.nodeName === name)
}
