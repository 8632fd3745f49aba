import type { NormalizedOutputOptions, OutputBundle, OutputChunk, PluginContext } from 'rollup'
import type { HtmlTagDescriptor } from '../../api/html.ts'
import type { ConfigPluginContext, ResolvedConfig } from '../../api/plugin-api.ts'
import { builtUrlInText, type TextHost } from '../../output/built-url.ts'
import { stylesheetsFor } from '../../output/css-order.ts'
import { dropEmptyChunk } from '../../output/empty-chunk.ts'
import { attributeOf, type HtmlElement } from '../../syntax/html/document.ts'
import { emitSheet } from './build-styles.ts'
import { finishPage } from './finish.ts'
import { runLaterHooks } from './hooks.ts'
import { ENTRY_MARK, type BuildParts, type ScannedPage } from './scan-page.ts'
import { injectTags, serializeTag } from './tags.ts'

/** These describe one source file, or one script among several, and not the bundle. */
const UNSHARED_ATTRIBUTES = new Set(['type', 'src', 'integrity', 'async'])

export async function emitPage(
  context: PluginContext,
  { config, assets }: BuildParts,
  page: ScannedPage,
  chunk: OutputChunk | undefined,
  options: NormalizedOutputOptions,
  bundle: OutputBundle,
): Promise<void> {
  const host: TextHost = { type: 'html', fileName: page.fileName }
  let { html } = page
  for (const sheet of page.separateSheets) {
    html = html.replace(sheet.mark, () => emitSheet(context, assets, sheet, options, chunk))
  }
  html = assets.renderInText(context, html, host, chunk)
  if (chunk) html = await linkChunk(context.environment.config, { ...page, html }, chunk, bundle)
  html = await runLaterHooks(html, {
    config,
    context: context as unknown as ConfigPluginContext,
    page: { path: `/${page.fileName}`, filename: page.file, bundle, chunk },
  })
  html = await finishPage(assets.renderInText(context, html, host, chunk), config.html?.cspNonce)
  context.emitFile({
    type: 'asset',
    fileName: page.fileName,
    originalFileName: page.fileName,
    source: html,
  })
}

async function linkChunk(
  config: ResolvedConfig,
  { html, fileName: hostName, scripts }: ScannedPage,
  chunk: OutputChunk,
  bundle: OutputBundle,
): Promise<string> {
  const urlOf = (fileName: string): string =>
    builtUrlInText(config, { type: 'asset', fileName }, { type: 'html', fileName: hostName })
  const links = (rel: string, files: string[]): HtmlTagDescriptor[] =>
    files.map((file) => ({
      tag: 'link',
      attrs: { rel, crossorigin: true, href: urlOf(file) },
      injectTo: 'head',
    }))
  const styles = links('stylesheet', stylesheetsFor(chunk, bundle))
  if (scripts.length === 0 && dropEmptyChunk(chunk, bundle)) return injectTags(html, styles)

  const attrs = entryAttributes(scripts, urlOf(chunk.fileName))
  const entry: HtmlTagDescriptor = { tag: 'script', attrs, injectTo: 'head' }
  const tags = [...links('modulepreload', preloadsOf(config, chunk, bundle, hostName)), ...styles]
  return html.includes(ENTRY_MARK)
    ? injectTags(
        html.replace(ENTRY_MARK, () => serializeTag(entry)),
        tags,
      )
    : injectTags(html, [entry, ...tags])
}

function entryAttributes(scripts: HtmlElement[], src: string): HtmlTagDescriptor['attrs'] {
  const kept = scripts
    .toReversed()
    .flatMap((script) => script.attributes)
    .filter(({ name }) => !UNSHARED_ATTRIBUTES.has(name))
    .map(({ name, value }) => [name, value || true])
  const async = scripts.length > 0 && scripts.every((script) => attributeOf(script, 'async'))
  return { async, type: 'module', crossorigin: true, src, ...Object.fromEntries(kept) }
}

function preloadsOf(
  { build: { modulePreload } }: ResolvedConfig,
  entry: OutputChunk,
  bundle: OutputBundle,
  hostId: string,
): string[] {
  if (!modulePreload) return []
  const chunks = new Set([entry])
  for (const chunk of chunks) {
    for (const name of chunk.imports) if (bundle[name]?.type === 'chunk') chunks.add(bundle[name])
  }
  const files = [...chunks].slice(1).map((chunk) => chunk.fileName)
  return (
    modulePreload.resolveDependencies?.(entry.fileName, files, { hostId, hostType: 'html' }) ??
    files
  )
}
