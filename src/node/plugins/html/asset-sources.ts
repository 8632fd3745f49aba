import type { HTMLOptions } from '../../api/html.ts'
import type { HtmlElement } from '../../syntax/html/document.ts'
import { assetAttributesOf, type AssetAttribute } from '../../syntax/html/references.ts'

/** The attributes of an element that can name files, with those of `html.additionalAssetSources`. */
export function assetSourcesOf(element: HtmlElement, options: HTMLOptions = {}): AssetAttribute[] {
  const usual = assetAttributesOf(element)
  const source = options.additionalAssetSources?.[element.name]
  if (!source) return usual
  const { srcAttributes = [], srcsetAttributes = [], filter } = source
  const attributes = Object.fromEntries(element.attributes.map(({ name, value }) => [name, value]))
  const added = element.attributes.flatMap((attribute) => {
    const { name: key, value } = attribute
    const isSrcset = srcsetAttributes.includes(key)
    const isNew = (isSrcset || srcAttributes.includes(key)) && !usual.includes(attribute)
    return isNew && (filter?.({ key, value, attributes }) ?? true) ? { ...attribute, isSrcset } : []
  })
  return [...usual, ...added]
}
