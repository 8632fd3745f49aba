import type { IndexHtmlTransformResult } from '../../api/html.ts'
import type {
  ConfigPluginContext,
  IndexHtmlTransformContext,
  ResolvedConfig,
} from '../../api/plugin-api.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { readHtmlHook, type HtmlHookParts } from '../../compat/html-hook.ts'
import { pluginError } from '../../container/plugin-error.ts'
import { createStallWatch } from '../../container/stall-watch.ts'
import { injectTags } from './tags.ts'

export interface HtmlHookRun {
  config: Pick<ResolvedConfig, 'plugins' | 'logger'>
  /** The hooks' `this`. */
  context: ConfigPluginContext
  page: IndexHtmlTransformContext
}

/** The hooks that see the page as it was written. What they add is processed with it. */
export function runPreHooks(html: string, run: HtmlHookRun): Promise<string> {
  return runRound('pre', html, run)
}

/** The hooks that see the processed page. What they add is left as it is. */
export async function runLaterHooks(html: string, run: HtmlHookRun): Promise<string> {
  return runRound('post', await runRound(undefined, html, run), run)
}

async function runRound(
  round: HtmlHookParts['order'],
  html: string,
  { config, context, page }: HtmlHookRun,
): Promise<string> {
  const watch = createStallWatch(config.logger)
  for (const { name, transformIndexHtml } of config.plugins) {
    if (!transformIndexHtml) continue
    const { order, handler } = readHtmlHook(transformIndexHtml)
    if (order !== round) continue
    try {
      const result = handler.call(context, html, page)
      html = await applyResult(html, await watch(result, name, 'transformIndexHtml', page.path))
    } catch (thrown) {
      const error = pluginError(thrown, name)
      if (Object.isExtensible(error)) error.id ??= page.filename
      throw error
    }
  }
  return html
}

async function applyResult(html: string, result: IndexHtmlTransformResult | void): Promise<string> {
  if (!result) return html
  if (typeof result === 'string') return result
  const { html: replaced, tags = [] } = Array.isArray(result) ? { html, tags: result } : result
  if (!Array.isArray(tags) || tags.some((tag) => typeof tag?.tag !== 'string')) {
    throw new ProjectError(
      'INVALID_HTML_TAG',
      'transformIndexHtml returned tags that are not a list of { tag, attrs, children, injectTo }.',
    )
  }
  return injectTags(replaced || html, tags)
}
