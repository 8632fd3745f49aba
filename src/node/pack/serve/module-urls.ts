/** Answers a module's own URL in the server's delivery, whichever page or worker asks. */
import type { ServerResponse } from 'node:http'
import { hasQuery } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import type { CompiledModule } from '../../pipeline/types.ts'
import { lexModule } from '../../syntax/imports.ts'
import type { Delivery } from '../choose/delivery.ts'
import type { PageLog } from '../choose/page-log.ts'
import { compileRoot, type PackContext } from '../context.ts'
import { staysNative } from '../markers.ts'
import type { Entries } from '../responses/entries.ts'
import { facadeCode, forwardingCode, sourceComment } from './loaders.ts'
import { hasModuleSyntax, mayBeFetch, mayLoadModule } from './module-loads.ts'
import type { NativeClaim } from './native-claim.ts'
import { sendLoader } from './send-loader.ts'

type Request = Connect.IncomingMessage

export interface ModuleUrlParts {
  context: PackContext
  delivery: Delivery
  entries: Entries
  pages: PageLog
  nativeClaim: NativeClaim
  /** Tells open pages, of which those with native modules reload. */
  announcePacks(): void
}

export class ModuleUrls {
  /** Whether any page's HTML has passed through this server. */
  hasSeenPage = false
  #hasSentFacade = false
  #hasSentClaim = false
  readonly #parts: ModuleUrlParts

  constructor(parts: ModuleUrlParts) {
    this.#parts = parts
  }

  /** Whether a page may be open that holds native modules, though the server has turned to packs. */
  get hasLeftPagesBehind(): boolean {
    return this.#hasSentClaim && this.#hasSentFacade && this.#parts.delivery.phase === 'packed'
  }

  /** For a script that a packed page names with the marker. `url` is without it. */
  serveMarked(req: Request, res: ServerResponse, url: string): Promise<boolean> {
    const { context, delivery, entries } = this.#parts
    return sendLoader(context, req, res, async () => {
      const response = delivery.phase === 'packed' && (await entries.responder.respond(url))
      if (response && response.collection.obstacle) delivery.consider(url, response.collection)
      if (response && delivery.phase === 'packed') {
        entries.keep(url, response)
        this.#noteFacade()
        const runtimeUrl = entries.runtimeUrl()
        return facadeCode(response, { url, runtimeUrl })
      }
      // The page is from before a turn, or from a cache. Its module must still run under its own URL.
      const compiled = await compileRoot(context, url)
      if (!compiled) return undefined
      const { exports } = await lexModule(compiled.code, url)
      const hasDefault = exports.some((entry) => 'name' in entry && entry.name === 'default')
      return forwardingCode(url, hasDefault)
    })
  }

  /** Either sends a facade, or resolves to the code that must follow the native module's. */
  async serve(req: Request, res: ServerResponse, compiled: CompiledModule): Promise<true | string> {
    const { context, delivery, nativeClaim, pages } = this.#parts
    if (!this.#needsCare() || !mayLoadModule(req.headers) || staysNative(req.url!)) return ''
    const url = context.config.base + req.url!.slice(1)
    const isModule = await hasModuleSyntax(compiled)
    // Only a worker's own script has this mode, and then it is the first in its realm.
    if (!isModule && req.headers['sec-fetch-mode'] === 'same-origin') return ''

    if (!this.#hasSentClaim) delivery.considerServerCode()
    if (delivery.phase === 'open' && this.#isFromUnseenPage(req) && !isWorker(req)) {
      if (await delivery.considerRequest(url, compiled)) pages.record(url)
    }
    if (!isModule && context.plainScripts.admit(compiled)) return ''
    if (delivery.phase === 'packed' && (await this.#sendFacade(req, res, url, compiled)))
      return true
    // A dependency's module has no state, so a copy that a browser has cached is right in any delivery.
    if (!isModule || compiled.isDependency || !this.#needsCare()) return ''
    this.#hasSentClaim = true
    return nativeClaim.importCode()
  }

  #sendFacade(
    req: Request,
    res: ServerResponse,
    url: string,
    compiled: CompiledModule,
  ): Promise<boolean> {
    const { context, delivery, entries, pages } = this.#parts
    return sendLoader(context, req, res, async () => {
      const response = await entries.responder.respond(url)
      if (response && response.collection.obstacle) delivery.consider(url, response.collection)
      if (!response || delivery.phase !== 'packed') return undefined
      if (!this.hasSeenPage && compiled.node.importers.size === 0) pages.record(url)
      this.#noteFacade()
      const facade = facadeCode(response, { url, runtimeUrl: entries.runtimeUrl() })
      return mayBeFetch(req.headers)
        ? Buffer.concat([facade, Buffer.from(sourceComment(compiled.code))])
        : facade
    })
  }

  /** False once no realm can meet both kinds of module. */
  #needsCare(): boolean {
    return this.#parts.delivery.phase !== 'native' || this.#hasSentFacade
  }

  /** A wrong answer costs speed alone: it decides when entries are surveyed, not what a URL gets. */
  #isFromUnseenPage({ headers }: Request): boolean {
    return !this.hasSeenPage || (headers['sec-fetch-site'] ?? 'same-origin') !== 'same-origin'
  }

  #noteFacade(): void {
    if (this.#hasSentFacade) return
    this.#hasSentFacade = true
    // No sooner: an order to reload would cancel the navigation from a small page to the large one.
    if (this.hasLeftPagesBehind) this.#parts.announcePacks()
  }
}

function isWorker({ url, headers }: Request): boolean {
  return hasQuery(url!, 'worker_file') || /worker|worklet/.test(`${headers['sec-fetch-dest']}`)
}
