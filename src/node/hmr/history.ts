import type { FullReloadPayload, HotPayload } from '../../shared/hmr-protocol.ts'
import type { Chain, UpdateRecord } from '../../shared/inspector-protocol.ts'
import type { HotChannel } from '../api/hot-channel.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { displayPath } from '../base/paths.ts'
import type { Boundary } from './propagate.ts'

const MAX_RECORDS = 50
const MAX_REASON_LENGTH = 600
/** A longer chain keeps this many modules at each end. */
const CHAIN_END = 6

/** The latest updates and reloads. It holds names only, so it keeps no module alive. */
export class UpdateHistory {
  /** The newest comes first. */
  readonly records: UpdateRecord[] = []
  readonly #root: string

  constructor(channel: HotChannel, root: string) {
    this.#root = root
    // Plugins order reloads straight on the channel, and those are the hardest to explain.
    const send = channel.send.bind(channel) as (...message: unknown[]) => void
    channel.send = (...message: [HotPayload | string, unknown?]) => {
      send(...message)
      const [payload] = message
      if (typeof payload === 'object' && payload?.type === 'full-reload') this.#addReload(payload)
    }
  }

  addUpdate(chains: ModuleNode[][], boundaries: number, declinedBy?: string): void {
    const accepted = `Accepted by ${boundaries} ${boundaries === 1 ? 'module' : 'modules'}`
    const reason = declinedBy
      ? `${accepted}, after ${declinedBy} called hot.invalidate()`
      : accepted
    this.#add(
      'update',
      reason,
      chains.map((chain) => this.#shorten(chain)),
    )
  }

  explainLastReload(chain: ModuleNode[]): void {
    const [last] = this.records
    if (last?.kind === 'reload') last.chains = [this.#shorten(chain)]
  }

  #addReload({ reason, triggeredBy }: FullReloadPayload): void {
    const cause = triggeredBy
      ? ` after ${displayPath(String(triggeredBy), this.#root)} changed`
      : ''
    this.#add('reload', String(reason ?? `A plugin asked for it${cause}`), [])
  }

  #add(kind: UpdateRecord['kind'], text: string, chains: Chain[]): void {
    const half = MAX_REASON_LENGTH / 2
    const reason =
      text.length > MAX_REASON_LENGTH ? `${text.slice(0, half)} … ${text.slice(-half)}` : text
    this.records.unshift({ time: Date.now(), kind, reason, chains })
    this.records.splice(MAX_RECORDS)
  }

  #shorten(chain: ModuleNode[]): Chain {
    const omitted = chain.length - 2 * CHAIN_END
    const kept =
      omitted > 1 ? [...chain.slice(0, CHAIN_END), omitted, ...chain.slice(-CHAIN_END)] : chain
    return kept.map((node) =>
      typeof node === 'number' ? node : { url: node.url, name: displayPath(node.id!, this.#root) },
    )
  }
}

/** The way from the changed module to a boundary. `outdated` is in the order of `propagate`'s walk. */
export function chainTo({ boundary, accepted }: Boundary, outdated: ModuleNode[]): ModuleNode[] {
  const chain = boundary === accepted ? [accepted] : [boundary, accepted]
  // The walk reached each module from the first one that it imports.
  const order = new Map(outdated.map((node, index) => [node, index]))
  for (let index = order.get(accepted)!; index > 0;) {
    const from = index
    for (const imported of outdated[from].importedModules)
      index = Math.min(index, order.get(imported) ?? index)
    if (index === from) break
    chain.push(outdated[index])
  }
  return chain.reverse()
}
