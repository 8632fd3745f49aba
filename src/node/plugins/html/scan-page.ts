import path from 'node:path'
import type { PluginContext, ResolvedId } from 'rollup'
import type { ConfigPluginContext, ResolvedConfig } from '../../api/plugin-api.ts'
import { ProjectError, formatDiagnostic } from '../../base/diagnostics.ts'
import { isCSSRequest, isHtmlRequest } from '../../base/file-kinds.ts'
import { displayPath, isInside, normalizePath, realPathOf } from '../../base/paths.ts'
import { stripBom } from '../../base/text.ts'
import { isLocalReference, splitReference } from '../../base/url-reference.ts'
import type { Assets } from '../../output/assets.ts'
import type { FindReference } from '../../output/references.ts'
import {
  attributeOf,
  isModuleScript,
  type HtmlAttribute,
  type HtmlElement,
} from '../../syntax/html/document.ts'
import { editHtml, removeElement, setValue } from '../../syntax/html/edits.ts'
import { isInlineStyle, needsFile } from '../../syntax/html/references.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { isDataUrl, isExternalUrl } from '../../base/module-url.ts'
import { firstFaultIn } from '../../syntax/html/faults.ts'
import { compileToCss, joinsBundledCss, type SeparateSheet } from './build-styles.ts'
import { scanClassicScript } from './build-classic-script.ts'
import { replaceEnv } from './env.ts'
import { runPreHooks } from './hooks.ts'
import { inlineModuleId, type InlineModules } from './inline-modules.ts'
import { editAssetUrls, readPage, replaceStyle } from './page-elements.ts'

/** Where the entry's tag goes when it must keep its place among scripts that are not bundled. */
export const ENTRY_MARK = '<!--subito:entry-->'

export interface BuildParts {
  config: ResolvedConfig
  assets: Assets
  inlineModules: InlineModules
  findReference: FindReference
}

export interface ScannedPage {
  file: string
  /** Its name below the root, and so below `outDir`. */
  fileName: string
  /** Without the tags that were bundled, and with placeholders for URLs. */
  html: string
  /** The entry module. */
  code: string
  /** The module scripts that the entry stands for. */
  scripts: HtmlElement[]
  separateSheets: SeparateSheet[]
}

interface Scan extends BuildParts, Omit<ScannedPage, 'code'> {
  context: PluginContext
  elements: HtmlElement[]
  edits: TextEdit[]
  styleImports: string[]
  scriptImports: string[]
  inlineCounts: { script: number; style: number; loader: number }
}

export async function scanPage(
  context: PluginContext,
  parts: BuildParts,
  source: string,
  id: string,
): Promise<ScannedPage> {
  const { config } = parts
  const file = normalizePath(id)
  const fileName = outputNameOf(file, config.root)
  const hooked = await runPreHooks(stripBom(source), {
    config,
    context: context as unknown as ConfigPluginContext,
    page: { path: `/${fileName}`, filename: file },
  })
  // No sooner, since a plugin may have had a template to fill.
  const fault = await firstFaultIn(hooked, file)
  if (fault) config.logger.warn(formatDiagnostic(fault))
  const html = await replaceEnv(hooked, file, config)
  const { all: elements, processed, edits } = await readPage(html, config.html)
  const scan: Scan = {
    ...parts,
    context,
    file,
    fileName,
    html,
    elements,
    edits,
    scripts: [],
    separateSheets: [],
    styleImports: [],
    scriptImports: [],
    inlineCounts: { script: 0, style: 0, loader: 0 },
  }
  for (const element of processed) {
    if (element.name === 'script') await scanScript(scan, element)
    else if (isInlineStyle(element)) await scanInlineStyle(scan, element)
    else if (!(await scanStylesheetLink(scan, element))) {
      edits.push(
        ...(await editAssetUrls(element, scan.config.html, (url, attribute) =>
          assetUrl(scan, element, attribute, url),
        )),
      )
    }
  }
  const { scripts, separateSheets } = scan
  edits.push(...removeScripts(scan))
  return {
    file,
    fileName,
    html: editHtml(html, edits),
    code: entryCode(scan),
    scripts,
    separateSheets,
  }
}

function outputNameOf(file: string, root: string): string {
  const folder = [root, realPathOf(root) ?? root].find((candidate) => isInside(candidate, file))
  if (folder) return path.posix.relative(folder, file)
  throw new ProjectError(
    'PAGE_OUTSIDE_ROOT',
    `This page is outside the root ${root}, so it has no place in outDir. Move it, or set root to a folder that holds it.`,
    { file },
  )
}

function entryCode({ context, scripts, styleImports, scriptImports }: Scan): string {
  const { modulePreload } = context.environment.config.build
  const needsPolyfill = scripts.length > 0 && modulePreload && modulePreload.polyfill
  // In dev, what scripts import applies after every <link>, wherever the tags stand.
  return [
    ...(needsPolyfill ? ['vite/modulepreload-polyfill'] : []),
    ...styleImports,
    ...scriptImports,
  ]
    .map((specifier) => `import ${JSON.stringify(specifier)}\n`)
    .join('')
}

function removeScripts({ html, elements, scripts }: Scan): TextEdit[] {
  const isDeferred = (element: HtmlElement): boolean =>
    isModuleScript(element) || (element.name === 'script' && Boolean(attributeOf(element, 'defer')))
  const keepsPlace = elements.some((element) => isDeferred(element) && !scripts.includes(element))
  return scripts.map(({ start, end }, index) =>
    keepsPlace && index === 0
      ? { start, end, text: ENTRY_MARK }
      : removeElement(html, { start, end }),
  )
}

async function scanScript(scan: Scan, element: HtmlElement): Promise<void> {
  const src = attributeOf(element, 'src')
  if (src) return scanScriptFile(scan, element, src)
  const { content } = element
  if (!isModuleScript(element)) {
    const registerModule = (code: string): string => {
      // Numbered beyond the page's own inline modules.
      const id = inlineModuleId(
        scan.file,
        scan.elements.length + scan.inlineCounts.loader++,
        'script',
      )
      scan.inlineModules.set(id, code, { start: 0, end: code.length })
      return id
    }
    scan.edits.push(...(await scanClassicScript({ ...scan, registerModule }, element)))
    return
  }
  if (element.isEnclosed || content.start === content.end) return
  const id = inlineModuleId(scan.file, scan.inlineCounts.script++, 'script')
  scan.inlineModules.set(id, scan.html, content)
  scan.scripts.push(element)
  scan.scriptImports.push(id)
}

async function scanScriptFile(scan: Scan, element: HtmlElement, src: HtmlAttribute): Promise<void> {
  const { context, assets, edits } = scan
  const url = src.value.trim()
  if (!isLocalReference(url) && !(isModuleScript(element) && (await isPluginId(scan, url)))) return
  const [written, postfix] = splitReference(url)
  if (assets.publicFileOf(written)) {
    edits.push(setValue(src, assets.publicUrlOf(written, postfix)))
    return
  }
  if (!isModuleScript(element)) {
    warn(
      scan,
      `<script src="${url}"> is not in the build. Add type="module" to bundle it, move the file to the public folder, or add vite-ignore.`,
    )
    return
  }
  const found = await resolveImport(scan, url)
  if (!found) {
    throw new ProjectError(
      'UNRESOLVED_IMPORT',
      `Cannot find the script "${url}". Check the path, or add vite-ignore to the tag if something else serves it.`,
      { file: scan.file, source: scan.html, at: src.valueStart },
    )
  }
  const { specifier, resolved } = found
  if (resolved.external) return
  if (element.isEnclosed) {
    const referenceId = context.emitFile({ type: 'chunk', id: resolved.id })
    edits.push(setValue(src, assets.placeholderOf(referenceId)))
    return
  }
  scan.scripts.push(element)
  scan.scriptImports.push(specifier)
}

/** An id such as `virtual:app` looks like a URL with a scheme. */
async function isPluginId({ context, file }: Scan, url: string): Promise<boolean> {
  if (!/^\w/.test(url) || isExternalUrl(url) || isDataUrl(url)) return false
  const resolved = await context.resolve(url, file)
  return Boolean(resolved && !resolved.external)
}

async function resolveImport(
  { context, file }: Scan,
  url: string,
): Promise<{ specifier: string; resolved: ResolvedId } | undefined> {
  const [written, postfix] = splitReference(url)
  const specifier = written + postfix.replace(/#.*/s, '')
  const resolved = await context.resolve(specifier, file)
  return resolved ? { specifier, resolved } : undefined
}

async function scanInlineStyle(scan: Scan, element: HtmlElement): Promise<void> {
  if (element.content.start === element.content.end) return
  const id = inlineModuleId(scan.file, scan.inlineCounts.style++, 'inline')
  scan.inlineModules.set(id, scan.html, element.content)
  scan.edits.push(replaceStyle(scan.html, element, await compileToCss(scan.context, id)))
}

/** Returns whether the element links to a stylesheet of the project's source. */
async function scanStylesheetLink(scan: Scan, element: HtmlElement): Promise<boolean> {
  const href = element.name === 'link' && attributeOf(element, 'href')
  const url = href ? href.value.trim() : ''
  const [written] = splitReference(url)
  if (!href || !isLocalReference(url) || !isCSSRequest(written)) return false
  if (scan.assets.publicFileOf(written)) return false
  const found = await resolveImport(scan, url)
  if (!found || found.resolved.external) return false
  if (joinsBundledCss(element, scan.elements, scan.assets)) {
    scan.styleImports.push(found.specifier)
    scan.edits.push(removeElement(scan.html, element))
    return true
  }
  const { id } = found.resolved
  const mark = `__SUBITO_SHEET_${scan.separateSheets.length}__`
  scan.separateSheets.push({ id, mark, css: await compileToCss(scan.context, id) })
  scan.edits.push(setValue(href, mark))
  return true
}

async function assetUrl(
  scan: Scan,
  element: HtmlElement,
  attribute: string,
  url: string,
): Promise<string> {
  if (!isLocalReference(url)) return url
  const [written, postfix] = splitReference(url)
  const found = await scan.findReference(written, scan.file)
  if (found?.type === 'public') return scan.assets.publicUrlOf(written, postfix)
  // `rel="canonical"` and its like name pages and routes, which are not assets.
  if (element.name === 'link' && isHtmlRequest(written)) return url
  if (found) {
    const inline = needsFile(element, attribute) ? false : undefined
    return scan.assets.urlOf(scan.context, found.file, { postfix, inline })
  }
  if (written[0] === '.' || isCSSRequest(written)) {
    warn(
      scan,
      `"${url}" names no file, so it is left as it is. Check the path, or add vite-ignore to the tag.`,
    )
  }
  return url
}

function warn({ config, file }: Scan, message: string): void {
  config.logger.warnOnce(`${displayPath(file, config.root)}: ${message}`)
}
