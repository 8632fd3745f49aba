import { attributeOf, keywordOf, type HtmlAttribute, type HtmlElement } from './document.ts'

const URL_ATTRIBUTES = new Map([
  ['audio', ['src']],
  ['embed', ['src']],
  ['image', ['href', 'xlink:href']],
  ['img', ['src', 'srcset']],
  ['input', ['src']],
  ['link', ['href', 'imagesrcset']],
  ['object', ['data']],
  ['source', ['src', 'srcset']],
  ['track', ['src']],
  ['use', ['href', 'xlink:href']],
  ['video', ['src', 'poster']],
])
const FETCHING_RELATIONS = new Set(['stylesheet', 'modulepreload', 'preload'])
const META_NAME =
  /^(?:twitter:image|msapplication-(?:tileimage|config|(?:square(?:70x70|150x150|310x310)|wide310x150)logo))$/
const META_PROPERTY = /^og:(?:image:url|(?:image|audio|video)(?::secure_url)?)$/

/** A URL runs to the next space, commas included, unless it ends in them. Then come descriptors. */
const SRCSET_CANDIDATE = /[\s,]*(\S*[^\s,])(?:,+|(?:[^(,]|\([^)]*\))*)/dg
/** Comments and other strings match too, so that a `url(` inside them is passed over. */
const STYLE_URL =
  /\/\*.*?\*\/|\burl\(\s*(?:"([^"]*)"|'([^']*)'|([^\s"')]+))\s*\)|(?<=image-set\((?:.*,)?\s*)(?:"([^"]*)"|'([^']*)')|"[^"]*"|'[^']*'/dgis

export type AssetAttribute = HtmlAttribute & { isSrcset?: boolean }

/** The attributes of an element that can name files. A script's `src` is not among them. */
export function assetAttributesOf(element: HtmlElement): HtmlAttribute[] {
  const isAssetMeta =
    element.name === 'meta' &&
    (META_NAME.test(keywordOf(element, 'name')) ||
      META_PROPERTY.test(keywordOf(element, 'property')))
  const names = isAssetMeta ? ['content'] : (URL_ATTRIBUTES.get(element.name) ?? [])
  return [...names, 'style'].flatMap((name) => attributeOf(element, name) ?? [])
}

/** An attribute's value with each URL in it replaced, and all else as it was. */
export async function replaceUrls(
  {
    name,
    value,
    isSrcset = name.endsWith('srcset'),
  }: Pick<AssetAttribute, 'name' | 'value' | 'isSrcset'>,
  replace: (url: string) => string | Promise<string>,
): Promise<string> {
  const pattern = name === 'style' ? STYLE_URL : isSrcset ? SRCSET_CANDIDATE : /(\S(?:.*\S)?)/dgs
  let result = ''
  let done = 0
  for (const match of value.matchAll(pattern)) {
    const span = match.indices!.slice(1).find(Boolean)
    if (!span) continue
    result += value.slice(done, span[0]) + (await replace(value.slice(...span)))
    done = span[1]
  }
  return result + value.slice(done)
}

export function relationsOf(element: HtmlElement): string[] {
  return element.name === 'link' ? keywordOf(element, 'rel').split(/\s+/) : []
}

/** A script, or a link that fetches a stylesheet or a preload. */
export function loadsCode(element: HtmlElement): boolean {
  return (
    element.name === 'script' || relationsOf(element).some((each) => FETCHING_RELATIONS.has(each))
  )
}

/** A `<style>` that the browser reads as CSS. */
export function isInlineStyle(element: HtmlElement): boolean {
  return element.name === 'style' && ['', 'text/css'].includes(keywordOf(element, 'type'))
}

/**
 * Whether a data URL will not do. The programs that fetch icons, manifests and previews take none,
 * nor does `<use>`, and in a `srcset` a browser would pick it over the size that fits.
 */
export function needsFile(element: HtmlElement, attribute: string): boolean {
  if (['meta', 'use'].includes(element.name) || attribute.endsWith('srcset')) return true
  return relationsOf(element).some((relation) => /icon|manifest|startup-image/.test(relation))
}
