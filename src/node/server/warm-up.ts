import path from 'node:path'
import { splitQuery } from '../../shared/urls.ts'
import type { DevEnvironment } from '../api/plugin-api.ts'
import { isHtmlRequest } from '../base/file-kinds.ts'
import { globFiles } from '../base/glob.ts'
import { decodePath, isExternalUrl, moduleUrlOf } from '../base/module-url.ts'
import { isFile } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { findModuleScripts } from '../syntax/html/scripts.ts'

/** The module URLs to compile before anyone asks: the main page's scripts, and those listed. */
export async function warmUpUrls({ name, config }: DevEnvironment): Promise<string[]> {
  const { root, appType, server, dev } = config
  const older = { client: server.warmup?.clientFiles, ssr: server.warmup?.ssrFiles }[name]
  const files = await globFiles(root, [...(older ?? []), ...dev.warmup])
  const hasMainPage = server.preTransformRequests && appType !== 'custom' && !server.middlewareMode
  if (name === 'client' && hasMainPage && dev.preTransformRequests && isFile(`${root}/index.html`))
    files.unshift(`${root}/index.html`)
  const urls = await Promise.all(
    files.map((file) => (isHtmlRequest(file) ? scriptUrlsOf(file, root) : moduleUrlOf(file, root))),
  )
  return urls.flat()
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
