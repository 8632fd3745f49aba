/**
 * The server has one delivery at a time, for all pages and workers, so no request needs to say
 * which page it is from. It only moves forward: from `open` to `packed`, and from either to `native`.
 */
import { setTimeout } from 'node:timers/promises'
import type { ModuleNode } from '../../api/module-graph.ts'
import { createDebug } from '../../base/debug.ts'
import type { CompiledModule } from '../../pipeline/types.ts'
import type { PackContext } from '../context.ts'
import { PACK_THRESHOLD, survey, type Findings } from './survey.ts'

/** A page asks for its scripts almost at once, and React's small preamble may come first. */
const FIRST_CONTACT_MS = 100

export class Delivery {
  /** `open` serves native modules, until something large is asked for. */
  phase: 'open' | 'packed' | 'native'
  /** Reads well after "because". */
  #reason: string
  /** The page or entry whose size turned the server to packs. */
  #largeUrl: string | undefined
  /** What native modules have imported, and so is no entry. */
  readonly #imported = new WeakSet<ModuleNode>()
  /** Settles once the entries that have been asked for so far are surveyed. */
  #surveys: Promise<unknown> | undefined
  readonly #context: PackContext
  readonly #debug = createDebug('pack')

  constructor(context: PackContext) {
    const { pack } = context.config.server
    this.#context = context
    this.phase = pack === 'auto' ? 'open' : pack ? 'packed' : 'native'
    this.#reason =
      pack === 'auto' ? `it has fewer than ${PACK_THRESHOLD} modules` : `server.pack is ${pack}`
  }

  /** Why a page or entry gets what it gets. Reads well after "because". */
  reasonFor(url: string): string {
    if (this.phase !== 'packed' || !this.#largeUrl) return this.#reason
    return `${url === this.#largeUrl ? 'it' : this.#largeUrl} has ${PACK_THRESHOLD} or more modules`
  }

  /** Takes in what was found below a page or an entry. An obstacle counts only where packs would be. */
  consider(url: string, { isLarge, obstacle }: Findings): void {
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
   * For a request from a page whose HTML we have not seen. Waits until every entry that is asked for
   * at about this time has been considered. Resolves to whether this module is one.
   */
  async considerRequest(url: string, { node, imports }: CompiledModule): Promise<boolean> {
    const isEntry = !this.#imported.has(node)
    if (isEntry) {
      const considering = survey(this.#context, [url], {
        isThorough: true,
        countsLazy: true,
      }).findings.then((findings) => this.consider(url, findings))
      const earlier = this.#surveys ?? setTimeout(FIRST_CONTACT_MS)
      this.#surveys = Promise.allSettled([earlier, considering]).then(() => {})
      await considering
    }
    for (let awaited; awaited !== this.#surveys && this.phase === 'open';)
      await (awaited = this.#surveys)
    for (const site of imports) if (site.node && site.node !== node) this.#imported.add(site.node)
    return isEntry
  }
}
