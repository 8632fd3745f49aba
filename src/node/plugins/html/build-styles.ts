import type { NormalizedOutputOptions, OutputChunk, PluginContext } from 'rollup'
import { addQuery, hasQuery } from '../../../shared/urls.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { isLocalReference, splitReference } from '../../base/url-reference.ts'
import type { Assets } from '../../output/assets.ts'
import { attributeOf, keywordOf, type HtmlElement } from '../../syntax/html/document.ts'
import { isInlineStyle, relationsOf } from '../../syntax/html/references.ts'
import { expectedFileName, nameOfSheet } from '../css/bundle/style-files.ts'

const PLAIN_ATTRIBUTES = new Set(['rel', 'href', 'type', 'crossorigin'])

/** A linked stylesheet that keeps its own tag, and so gets its own file. */
export interface SeparateSheet {
  id: string
  /** Stands in the page for its URL. */
  mark: string
  css: string
}

/**
 * Bundled CSS is linked at the end of the head, by a plain tag. A link can join it only if it says
 * nothing more (`media`, `id`, `title`), no preload names its file, and no sheet that stays in
 * place must override it.
 */
export function joinsBundledCss(
  link: HtmlElement,
  elements: HtmlElement[],
  assets: Assets,
): boolean {
  const hrefOf = (element: HtmlElement): string => attributeOf(element, 'href')?.value.trim() ?? ''
  const preloaded = new Set(
    elements.filter((element) => relationsOf(element).includes('preload')).map(hrefOf),
  )
  const isPlain = (element: HtmlElement): boolean => {
    const url = hrefOf(element)
    return (
      keywordOf(element, 'rel') === 'stylesheet' &&
      element.attributes.every(({ name }) => PLAIN_ATTRIBUTES.has(name)) &&
      isLocalReference(url) &&
      !preloaded.has(url) &&
      !assets.publicFileOf(splitReference(url)[0])
    )
  }
  const appliesAfter = (element: HtmlElement): boolean =>
    element.start > link.start &&
    !element.isEnclosed &&
    (isInlineStyle(element) || relationsOf(element).includes('stylesheet'))
  return !link.isEnclosed && isPlain(link) && elements.filter(appliesAfter).every(isPlain)
}

/** Runs a stylesheet through every plugin, without adding it to any chunk. */
export async function compileToCss(context: PluginContext, id: string): Promise<string> {
  const { code } = await context.load({ id: hasQuery(id, 'inline') ? id : addQuery(id, 'inline') })
  const value = context
    .parse(code ?? '')
    .body.find((node) => node.type === 'ExportDefaultDeclaration')?.declaration
  if (value?.type === 'Literal' && typeof value.value === 'string') return value.value
  throw new ProjectError(
    'INVALID_INLINE_CSS',
    'A plugin turned this stylesheet into code, and the page needs it as text. Import it from a script instead.',
    { file: id },
  )
}

/** Returns the emitted file's placeholder. */
export function emitSheet(
  context: PluginContext,
  assets: Assets,
  { id, css }: SeparateSheet,
  output: NormalizedOutputOptions,
  chunk: OutputChunk | undefined,
): string {
  const name = nameOfSheet(id, context.environment.config.root)
  const fileName = expectedFileName(name, css, output)
  const source = assets.renderInText(context, css, { type: 'css', fileName }, chunk)
  return assets.placeholderOf(context.emitFile({ type: 'asset', ...name, source }))
}
