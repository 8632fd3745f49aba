import {
  attributeOf,
  isModuleScript,
  keywordOf,
  parseElements,
} from '../../syntax/html/document.ts'
import { addAttribute, editHtml, insertAt, removeElement } from '../../syntax/html/edits.ts'
import { loadsCode, relationsOf } from '../../syntax/html/references.ts'
import { injectTags } from './tags.ts'

/** The last step in dev and in a build, so that it covers the tags that hooks have added. */
export async function finishPage(html: string, cspNonce: string | undefined): Promise<string> {
  const ordered = /importmap/i.test(html) ? await hoistImportMaps(html) : html
  return cspNonce ? addNonce(ordered, cspNonce) : ordered
}

/** A browser may ignore an import map that comes after the first module. */
export async function hoistImportMaps(html: string): Promise<string> {
  const elements = (await parseElements(html)).filter((element) => !element.isEnclosed)
  const firstModule = elements.find(
    (element) => isModuleScript(element) || relationsOf(element).includes('modulepreload'),
  )
  if (!firstModule) return html
  const edits = elements
    .filter((element) => element.name === 'script' && keywordOf(element, 'type') === 'importmap')
    .filter((map) => map.start > firstModule.start)
    .flatMap((map) => [
      insertAt(firstModule.start, html.slice(map.start, map.end)),
      removeElement(html, map),
    ])
  return editHtml(html, edits)
}

async function addNonce(html: string, nonce: string): Promise<string> {
  const edits = (await parseElements(html))
    .filter(
      (element) =>
        (element.name === 'style' || loadsCode(element)) && !attributeOf(element, 'nonce'),
    )
    .map((element) => addAttribute(element, 'nonce', nonce))
  // Code that adds styles and preloads at run time reads the nonce from this tag.
  return injectTags(editHtml(html, edits), [
    { tag: 'meta', attrs: { property: 'csp-nonce', nonce }, injectTo: 'head-prepend' },
  ])
}
