import type { HTMLOptions } from '../../api/html.ts'
import { attributeOf, parseElements, type HtmlElement } from '../../syntax/html/document.ts'
import { removeAttribute, setValue } from '../../syntax/html/edits.ts'
import { replaceUrls } from '../../syntax/html/references.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { assetSourcesOf } from './asset-sources.ts'

/** A page's elements, split by `vite-ignore`, and the edits that take that attribute away. */
export async function readPage(
  html: string,
  options: HTMLOptions | undefined,
): Promise<{ all: HtmlElement[]; processed: HtmlElement[]; edits: TextEdit[] }> {
  const all = await parseElements(html, options?.additionalAssetSources ? 'all' : 'resources')
  const marks = all.map((element) => attributeOf(element, 'vite-ignore'))
  return {
    all,
    processed: all.filter((_, index) => !marks[index]),
    edits: marks.flatMap((mark) => (mark ? removeAttribute(html, mark) : [])),
  }
}

/** Edits only the attributes in which a URL changes. */
export async function editAssetUrls(
  element: HtmlElement,
  options: HTMLOptions | undefined,
  replace: (url: string, attribute: string) => Promise<string>,
): Promise<TextEdit[]> {
  const edits: TextEdit[] = []
  for (const attribute of assetSourcesOf(element, options)) {
    const value = await replaceUrls(attribute, (url) => replace(url, attribute.name))
    if (value !== attribute.value) edits.push(setValue(attribute, value))
  }
  return edits
}

/** Compiled CSS may hold `</style` from an imported file, which would end the element. */
export function replaceStyle(html: string, { content }: HtmlElement, css: string): TextEdit {
  const [indent] = /^\s*/.exec(html.slice(content.start, content.end))!
  return { ...content, text: indent + css.trimStart().replace(/<\/(?=style)/gi, '<\\/') }
}
