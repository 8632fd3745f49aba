import path from 'node:path'
import { addQuery, CLIENT_URL, FS_PREFIX, toBrowserUrl } from '../../../shared/urls.ts'
import type { ViteDevServer } from '../../api/plugin-api.ts'
import { shortHash } from '../../base/hash.ts'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import { moduleUrlOf, pathOfFsUrl } from '../../base/module-url.ts'
import { isFile, normalizePath, realPathOf } from '../../base/paths.ts'
import { stripBom } from '../../base/text.ts'
import { isLocalReference, splitReference } from '../../base/url-reference.ts'
import { createConfigContext } from '../../container/context.ts'
import type { Assets } from '../../output/assets.ts'
import type { FindReference } from '../../output/references.ts'
import { attributeOf, isModuleScript, type HtmlElement } from '../../syntax/html/document.ts'
import { addAttribute, editHtml, setValue } from '../../syntax/html/edits.ts'
import { isInlineStyle } from '../../syntax/html/references.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { findClassicImports, setImportUrl } from './classic-imports.ts'
import { replaceEnv } from './env.ts'
import { finishPage } from './finish.ts'
import { runLaterHooks, runPreHooks } from './hooks.ts'
import { inlineModuleId, type InlineModules } from './inline-modules.ts'
import { editAssetUrls, readPage, replaceStyle } from './page-elements.ts'
import { injectTags } from './tags.ts'

export interface DevParts {
  server: ViteDevServer
  assets: Assets
  inlineModules: InlineModules
  findReference: FindReference
}

interface DevPage extends DevParts {
  html: string
  /** The page's URL path as plain text, without the base. */
  urlPath: string
  /** The page's file, or `index.html` in its folder when a host server renders it. */
  file: string
  isOnDisk: boolean
  /** The browser shows it under another folder, as after the SPA fallback. */
  isMoved: boolean
}

export async function transformDevPage(
  parts: DevParts,
  url: string,
  source: string,
  originalUrl?: string,
): Promise<string> {
  const { server } = parts
  const { config } = server
  const urlPath = path.posix.join('/', splitReference(url)[0])
  const filename = urlPath.startsWith(FS_PREFIX)
    ? pathOfFsUrl(urlPath)
    : normalizePath(config.root + urlPath)
  const run = {
    config,
    context: createConfigContext(config.logger, true),
    page: { path: url, filename, server, originalUrl },
  }
  const html = await replaceEnv(await runPreHooks(stripBom(source), run), filename, config)

  const isOnDisk = isHtmlRequest(filename) && isFile(filename)
  const file = isOnDisk ? realPathOf(filename)! : `${folderOf(filename)}index.html`
  const shownFolder = originalUrl && folderOf(splitReference(originalUrl)[0])
  const isMoved =
    Boolean(shownFolder) && shownFolder !== config.decodedBase + folderOf(urlPath).slice(1)
  const processed = await processPage({ ...parts, html, urlPath, file, isOnDisk, isMoved })

  const client = { type: 'module', src: toBrowserUrl(CLIENT_URL, config.base) }
  const withClient = await injectTags(processed, [{ tag: 'script', attrs: client }])
  return finishPage(await runLaterHooks(withClient, run), config.html?.cspNonce)
}

function folderOf(urlPath: string): string {
  return urlPath.slice(0, urlPath.lastIndexOf('/') + 1)
}

async function processPage(page: DevPage): Promise<string> {
  const { processed, edits } = await readPage(page.html, page.server.config.html)
  const counts = { script: 0, style: 0 }
  for (const element of processed) {
    const hasContent = element.content.end > element.content.start
    const src = element.name === 'script' && attributeOf(element, 'src')
    if (src) {
      const written = src.value.trim()
      const url = await (isModuleScript(element) ? moduleScriptUrl : servedUrl)(page, written)
      if (url !== written) edits.push(setValue(src, url))
    } else if (hasContent && isModuleScript(element) && !element.isEnclosed) {
      edits.push(...moveScriptOut(page, element, counts.script++))
    } else if (hasContent && element.name === 'script') {
      for (const site of await findClassicImports(page.html, element)) {
        const url = await (site.hasAttributes ? servedUrl : moduleScriptUrl)(page, site.url)
        if (url !== site.url) edits.push(setImportUrl(site, url))
      }
    } else if (hasContent && isInlineStyle(element)) {
      edits.push(await compileStyle(page, element, counts.style++))
    } else {
      edits.push(
        ...(await editAssetUrls(element, page.server.config.html, (url) => servedUrl(page, url))),
      )
    }
  }
  return editHtml(page.html, edits)
}

/** The module URL that a reference leads to, and whether the browser gets there by itself. */
async function locate(
  { server: { config }, findReference, ...page }: DevPage,
  written: string,
): Promise<{ target: string; isReached: boolean }> {
  if (written[0] === '/') {
    // `%BASE_URL%logo.png` has the base already.
    const hasBase =
      config.base === '/' ||
      (written.startsWith(config.decodedBase) && !(await findReference(written, page.file)))
    return {
      target: hasBase ? written.slice(config.decodedBase.length - 1) : written,
      isReached: hasBase,
    }
  }
  const beside = path.posix.join(folderOf(page.urlPath), written)
  const found = await findReference(written, page.file)
  const target = found?.type === 'file' ? moduleUrlOf(found.file, config.root) : beside
  return { target, isReached: target === beside && !page.isMoved }
}

async function servedUrl(page: DevPage, url: string): Promise<string> {
  if (!isLocalReference(url)) return url
  const [written, postfix] = splitReference(url)
  const { target, isReached } = await locate(page, written)
  return isReached ? url : toBrowserUrl(target, page.server.config.base) + postfix
}

async function moduleScriptUrl(page: DevPage, url: string): Promise<string> {
  if (!isLocalReference(url)) return url
  const { server, assets } = page
  const [written, postfix] = splitReference(url)
  const { target } = await locate(page, written)
  if (assets.publicFileOf(target)) return servedUrl(page, url)
  return requestModule(server, target + postfix)
}

/** The browser URL of a module's current instance: a hot update gave its importers that URL too. */
function requestModule(server: ViteDevServer, moduleUrl: string): string {
  const { config, environments } = server
  const { moduleGraph } = environments.client
  const updated = moduleGraph.urlToModuleMap.get(moduleUrl)?.lastHMRTimestamp
  if (config.server.preTransformRequests) void server.warmupRequest(moduleUrl)
  return toBrowserUrl(updated ? addQuery(moduleUrl, `t=${updated}`) : moduleUrl, config.base)
}

/** Makes an element's content a module, and gives its module URL. */
function registerInline(
  { server, inlineModules, html, file, isOnDisk }: DevPage,
  { content }: HtmlElement,
  position: number,
  kind: 'script' | 'direct',
): string {
  // Pages that a host renders share a file name, so their content tells their modules apart.
  const index = isOnDisk
    ? position
    : Number.parseInt(shortHash(html.slice(content.start, content.end), 12), 16)
  const id = inlineModuleId(file, index, kind)
  const { isChanged, dropped } = inlineModules.set(id, html, content)
  const node = isChanged && server.environments.client.moduleGraph.getModuleById(id)
  if (node) server.environments.client.moduleGraph.invalidateModule(node)
  const unused = dropped && server.environments.client.moduleGraph.getModuleById(dropped)
  if (unused) server.environments.client.moduleGraph.remove(unused)
  return moduleUrlOf(id, server.config.root)
}

function moveScriptOut(page: DevPage, element: HtmlElement, position: number): TextEdit[] {
  const url = requestModule(page.server, registerInline(page, element, position, 'script'))
  return [addAttribute(element, 'src', url), { ...element.content, text: '' }]
}

async function compileStyle(
  page: DevPage,
  element: HtmlElement,
  position: number,
): Promise<TextEdit> {
  const url = registerInline(page, element, position, 'direct')
  const { code } = (await page.server.transformRequest(url))!
  // No <link> can fetch it again, so an edit to a file that it reads must reload the page.
  const node = await page.server.environments.client.moduleGraph.getModuleByUrl(url)
  if (node) node.isSelfAccepting = false
  return replaceStyle(page.html, element, code)
}
