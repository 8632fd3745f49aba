/**
 * The server has one delivery at a time, for all pages and workers, so no request needs to say
 * which page it is from. It only moves forward: from `open` to `packed`, and from either to `native`.
 */
import type { ModuleNode } from '../../api/module-graph.ts'
import { createDebug } from '../../base/debug.ts'
import { isTestRun } from '../../compat/test-runs.ts'
import type { CompiledModule } from '../../pipeline/types.ts'
import type { PackContext } from '../context.ts'
import { findLargeInput, PACK_THRESHOLD, survey, type PageTraits } from './survey.ts'

export class Delivery {
  /** `open` serves native modules, until something large is asked for. */
  phase: 'open' | 'packed' | 'native'
  /** Reads well after "because". */
  #reason: string
  /** The page or entry whose size turned the server to packs. */
  #largeUrl: string | undefined
  /** What native modules have imported, and so is no entry. */
  readonly #imported = new WeakSet<ModuleNode>()
  /** Settles once the config's own entries have been considered. */
  #inputs: Promise<void> | undefined
  readonly #context: PackContext
  readonly #debug = createDebug('pack')

  constructor(context: PackContext) {
    const { pack } = context.config.server
    this.#context = context
    this.phase = pack === 'auto' ? 'open' : pack ? 'packed' : 'native'
    this.#reason =
      pack === 'auto' ? `it has fewer than ${PACK_THRESHOLD} modules` : `server.pack is ${pack}`
    if (pack === false || !isTestRun(context.config)) return
    this.phase = 'native'
    this.#reason = 'a test runner may mock its modules'
  }

  /** Why a page or entry gets what it gets. Reads well after "because". */
  reasonFor(url: string): string {
    if (this.phase !== 'packed' || !this.#largeUrl) return this.#reason
    return `${url === this.#largeUrl ? 'it' : this.#largeUrl} has ${PACK_THRESHOLD} or more modules`
  }

  /** Takes in what was found below a page or an entry. An obstacle counts only where packs would be. */
  consider(url: string, { isLarge, obstacle }: PageTraits): void {
    if (this.phase === 'open' && isLarge) {
      this.phase = 'packed'
      this.#largeUrl = url
    }
    if (this.phase === 'packed' && obstacle) {
      this.phase = 'native'
      this.#reason = obstacle
      const message = `Until a restart, pages get native modules and not packs, because ${obstacle}.`
      this.#context.config.logger.info(message, { timestamp: true })
    }
    const kind = this.phase === 'packed' ? 'packed' : 'native'
    this.#debug?.(`${url} is ${kind}, because ${this.reasonFor(url)}`)
  }

  /**
   * A page that the server has rendered loads much the same modules, in an order that only its
   * scripts know. A small one may come first, and a turn after that would cost a reload.
   */
  considerServerCode(): void {
    if (this.phase !== 'open' || this.#context.serverSize() < PACK_THRESHOLD) return
    this.phase = 'packed'
    this.#reason = `the server's own code has ${PACK_THRESHOLD} or more modules`
  }

  /**
   * For a request from a page whose HTML we have not seen. Resolves to whether the module is an entry.
   * The config's entries count too, so a small script that comes first, such as React's preamble,
   * costs the page no reload.
   */
  async considerRequest(url: string, { node, imports }: CompiledModule): Promise<boolean> {
    await (this.#inputs ??= this.#considerInputs())
    const isEntry = !this.#imported.has(node)
    if (isEntry && this.phase === 'open')
      this.consider(url, await survey(this.#context, [url], { countsLazy: true }))
    for (const site of imports) if (site.node && site.node !== node) this.#imported.add(site.node)
    return isEntry
  }

  async #considerInputs(): Promise<void> {
    const url = await findLargeInput(this.#context)
    if (url) this.consider(url, { isLarge: true })
  }
}
