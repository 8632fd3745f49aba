import type { IncomingMessage, ServerResponse } from 'node:http'
import path from 'node:path'
import { encodePath, hasQuery, splitQuery, withoutQuery } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import type { ModuleGraph, ModuleNode } from '../../api/module-graph.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import type { SourceMap } from '../../api/source-map.ts'
import { shortHash } from '../../base/hash.ts'
import { decodePath } from '../../base/module-url.ts'
import { emptyMap } from '../../base/source-map.ts'
import { mapForBrowser } from '../../http/browser-map.ts'
import { IMMUTABLE, isReadRequest, send } from '../../http/send.ts'
import type { Packer } from '../../pack/packer.ts'
import { syntaxErrorCode } from '../../pack/serve/loaders.ts'
import type { CompiledModule, Pipeline } from '../../pipeline/types.ts'
import { MalformedModuleError } from '../../syntax/imports.ts'
import { moduleUrlFor } from './module-request.ts'

const MAX_LINK_PATHS = 16

export interface TransformParts {
  config: ResolvedConfig
  graph: Pick<ModuleGraph, 'getModuleByUrl'>
  pipeline: Pipeline
  packer: Pick<Packer, 'middleware' | 'serveModule'>
  warmUp(node: ModuleNode): void
  reportError(error: unknown): void
}

/** Serves modules, stylesheets for `<link>`, and their source maps. */
export function transformMiddleware({
  config,
  graph,
  pipeline,
  packer,
  warmUp,
  reportError,
}: TransformParts): Connect.NextHandleFunction {
  const { headers } = config.server

  async function serveModule(
    req: IncomingMessage,
    res: ServerResponse,
    url: string,
  ): Promise<boolean> {
    let compiled
    try {
      compiled = await pipeline.compileUrl(url)
    } catch (error) {
      if (!(error instanceof MalformedModuleError) || req.headers['sec-fetch-dest'] !== 'script')
        throw error
      reportError(error)
      // A failed request would make an `import()` reject with a TypeError.
      send(req, res, syntaxErrorCode(error.message), 'js', { cacheControl: 'no-store', headers })
      return true
    }
    if (!compiled) return false
    const { node } = compiled
    if (node.type === 'css') {
      noteLink(node, withoutQuery(url))
      const map = config.css.devSourcemap ? servedMap(compiled, config) : null
      send(req, res, compiled.code, 'css', { etag: `W/"${compiled.hash}"`, headers, map })
      return true
    }
    const ending = await packer.serveModule(req, res, compiled)
    if (ending === true) return true
    const { code, etag: plainEtag } = await pipeline.render(compiled)
    const etag = ending ? `W/"${shortHash(plainEtag + ending)}"` : plainEtag
    const cacheControl = compiled.isDependency && hasQuery(url, 'v') ? IMMUTABLE : undefined
    send(req, res, code + ending + mapComment(node), 'js', { etag, cacheControl, headers })
    if (config.server.preTransformRequests) {
      for (const site of compiled.imports) if (site.node && !site.isDynamic) warmUp(site.node)
    }
    return true
  }

  async function serveMap(
    req: IncomingMessage,
    res: ServerResponse,
    moduleUrl: string,
  ): Promise<boolean> {
    // Only a module that was served has a map. Any other `.map` is a file like the rest.
    const node = await graph.getModuleByUrl(moduleUrl)
    if (node?.isSelfAccepting === undefined) return false
    const compiled = await pipeline.compileWithMap(moduleUrl)
    if (!compiled) return false
    const map = servedMap(compiled, config) ?? emptyMap()
    send(req, res, JSON.stringify(map), 'json', { headers })
    return true
  }

  function serve(req: IncomingMessage, res: ServerResponse): Promise<boolean> | undefined {
    const [escapedPath, query] = splitQuery(req.url!)
    const urlPath = decodePath(escapedPath)
    if (!urlPath || !isReadRequest(req)) return undefined
    if (urlPath.endsWith('.map') && !hasQuery(query, 'import'))
      return serveMap(req, res, urlPath.slice(0, -4) + query)
    const url = moduleUrlFor(req, urlPath + query)
    return url === undefined ? undefined : serveModule(req, res, url)
  }

  return function viteTransformMiddleware(req, res, next) {
    packer.middleware(req, res, (error) => {
      const serving = error ? undefined : serve(req, res)
      if (serving) serving.then((isServed) => isServed || next(), next)
      else next(error)
    })
  }
}

/** An update finds a `<link>` by its path, which an alias or a plugin may lead to another URL. */
function noteLink(node: ModuleNode, urlPath: string): void {
  if (urlPath === withoutQuery(node.url)) return
  node.linkPaths = [...new Set([urlPath, ...(node.linkPaths ?? [])])].slice(0, MAX_LINK_PATHS)
}

/** The map is made only if DevTools follows this comment. */
function mapComment({ url }: ModuleNode): string {
  const [urlPath, query] = splitQuery(url)
  const escapedQuery = query.replace(/[\s'"]/g, (character) => encodePath(character))
  return `\n//# sourceMappingURL=./${encodePath(path.posix.basename(urlPath))}.map${escapedQuery}\n`
}

function servedMap({ map, node }: CompiledModule, config: ResolvedConfig): SourceMap | null {
  if (!map || !('sources' in map)) return null
  const folder = path.posix.dirname(node.file!)
  return mapForBrowser(map, node.file!, config, (source) =>
    encodePath(path.posix.relative(folder, source).replaceAll('\0', '')),
  )
}
