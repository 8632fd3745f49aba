import path from 'node:path'
import type { PluginContext } from 'rollup'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { displayPath } from '../../base/paths.ts'
import { splitReference } from '../../base/url-reference.ts'
import { toArray } from '../../base/values.ts'
import type { Assets } from '../../output/assets.ts'
import type { FindReference } from '../../output/references.ts'
import type { HtmlElement } from '../../syntax/html/document.ts'
import { insertAt } from '../../syntax/html/edits.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { findClassicImports, setImportUrl, type ClassicImport } from './classic-imports.ts'

interface Page {
  context: PluginContext
  config: ResolvedConfig
  assets: Assets
  findReference: FindReference
  file: string
  html: string
  /** Makes the code a module of the page, and gives its id. */
  registerModule(code: string): string
}

/** Builds what an inline classic script imports, and points its `import()` calls at the results. */
export async function scanClassicScript(page: Page, element: HtmlElement): Promise<TextEdit[]> {
  const edits: TextEdit[] = []
  for (const site of await findClassicImports(page.html, element))
    edits.push(...(await buildImport(page, site)))
  return edits
}

async function buildImport(page: Page, site: ClassicImport): Promise<TextEdit[]> {
  const { context, config, assets, file } = page
  const [written, postfix] = splitReference(site.url)
  const found = await page.findReference(written, file)
  if (found?.type === 'public') return [setImportUrl(site, assets.publicUrlOf(written, postfix))]
  if (found && (site.hasAttributes || isSingleChunk(context.environment.config)))
    return [setImportUrl(site, assets.urlOf(context, found.file, { postfix, inline: false }))]

  const specifier = written + postfix.replace(/#.*/s, '')
  const resolved = await context.resolve(specifier, file)
  if (!resolved) {
    config.logger.warnOnce(
      `${displayPath(file, config.root)}: import("${site.url}") names no file, so it is left as it is. Check the path, or put /* @vite-ignore */ before the string.`,
    )
  }
  if (!resolved || resolved.external) return []
  // Only an `import()` inside the bundle brings the module's stylesheets with it.
  const loader = context.emitFile({
    type: 'chunk',
    id: page.registerModule(`export default () => import(${JSON.stringify(specifier)})`),
    name: `${path.posix.parse(written).name}-loader`,
    preserveSignature: 'strict',
  })
  return [
    setImportUrl(site, assets.placeholderOf(loader)),
    insertAt(site.callEnd, '.then((loader) => loader.default())'),
  ]
}

/** Such a build can have no second entry. */
function isSingleChunk({ build }: Pick<ResolvedConfig, 'build'>): boolean {
  return toArray(build.rollupOptions.output).some(
    (output) =>
      output.inlineDynamicImports ||
      output.format === 'iife' ||
      output.format === 'umd' ||
      ('codeSplitting' in output && output.codeSplitting === false),
  )
}
