import path from 'node:path'
import { splitQuery } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { isHtmlRequest } from '../base/file-kinds.ts'
import { globFiles } from '../base/glob.ts'
import { decodePath, isExternalUrl, moduleUrlOf } from '../base/module-url.ts'
import { isFile } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { findModuleScripts } from '../syntax/html/scripts.ts'

/** The module URLs to compile before anyone asks: the main page's scripts, and `server.warmup`. */
export async function warmUpUrls(
  config: ResolvedConfig,
): Promise<{ client: string[]; ssr: string[] }> {
  const { root, appType, server } = config
  const hasMainPage = server.preTransformRequests && appType !== 'custom' && !server.middlewareMode
  const clientFiles = await globFiles(root, server.warmup?.clientFiles ?? [])
  if (hasMainPage && isFile(`${root}/index.html`)) clientFiles.unshift(`${root}/index.html`)
  const client = await Promise.all(
    clientFiles.map((file) =>
      isHtmlRequest(file) ? scriptUrlsOf(file, root) : moduleUrlOf(file, root),
    ),
  )
  const ssrFiles = await globFiles(root, server.warmup?.ssrFiles ?? [])
  return { client: client.flat(), ssr: ssrFiles.map((file) => moduleUrlOf(file, root)) }
}

async function scriptUrlsOf(page: string, root: string): Promise<string[]> {
  const folderUrl = path.posix.dirname(moduleUrlOf(page, root))
  return (await findModuleScripts(readText(page))).flatMap(({ src }) => {
    if (!src || isExternalUrl(src)) return []
    const [escapedPath, query] = splitQuery(src)
    const urlPath = decodePath(escapedPath)
    return urlPath ? path.posix.resolve(folderUrl, urlPath) + query : []
  })
}
