import colors from 'picocolors'
import { RELOADED_EVENT, type InvalidatePayload, type Update } from '../../shared/hmr-protocol.ts'
import { withoutQuery } from '../../shared/urls.ts'
import type { HotChannel } from '../api/hot-channel.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import type { Logger } from '../base/logger.ts'
import { displayPath } from '../base/paths.ts'
import { printable } from '../base/printable.ts'
import type { Graph } from '../graph/module-graph.ts'
import { chainTo, UpdateHistory } from './history.ts'
import { reloadLatePages } from './late-pages.ts'
import { describeDeadEnd, isInCycle, propagate } from './propagate.ts'

const MAX_NAMES_IN_LOG = 5
const MAX_REASON_FROM_PAGE = 500
const MAX_CHAINS_IN_HISTORY = 5

export interface UpdaterParts {
  root: string
  logger: Pick<Logger, 'info'>
  graph: Graph
  channel: HotChannel
  needsImportMarker(url: string): boolean
}

interface ReloadOptions {
  path?: string
  triggeredBy?: string
  /** The modules that the reason names. */
  chain?: ModuleNode[]
}

/** Tells pages what to do about outdated modules: a hot update, or a reload with its reason. */
export class Updater {
  readonly history: UpdateHistory
  /** Takes the time of the last edit behind an update, for pages that are still loading. */
  readonly noteEdit: (editedAt: number) => void
  readonly #parts: UpdaterParts
  /** For each module, the update that it last declined. Every open tab declines the same one. */
  readonly #declined = new WeakMap<ModuleNode, number>()
  #lastTimestamp = 0

  constructor(parts: UpdaterParts) {
    this.#parts = parts
    this.noteEdit = reloadLatePages(parts.channel, (reason) => this.#logReload(reason))
    this.history = new UpdateHistory(parts.channel, parts.root)
    parts.channel.on(RELOADED_EVENT, (reason: unknown) => {
      if (typeof reason === 'string')
        this.#logReload(printable(reason.slice(0, MAX_REASON_FROM_PAGE)))
    })
    parts.channel.on('vite:invalidate', (payload: Partial<InvalidatePayload> | undefined) => {
      if (typeof payload?.path === 'string') this.#decline(payload as InvalidatePayload)
    })
  }

  /** Two updates never share a timestamp, since it names the new instances. */
  nextTimestamp(): number {
    return (this.#lastTimestamp = Math.max(Date.now(), this.#lastTimestamp + 1))
  }

  /** Sends one message for all these modules. */
  update(modules: Iterable<ModuleNode>, timestamp: number, firstInvalidatedBy?: string): void {
    const { logger, channel, needsImportMarker } = this.#parts
    const updates = new Map<string, Update>()
    const outdated: ModuleNode[][] = []
    const chains: ModuleNode[][] = []

    for (const changed of modules) {
      const found = propagate(changed, firstInvalidatedBy !== undefined)
      if (found.deadEnd) {
        const reason = describeDeadEnd(found.deadEnd, (node) => this.#nameOf(node))
        return this.reload(reason, {
          triggeredBy: changed.file ?? undefined,
          chain: found.deadEnd.chain,
        })
      }
      outdated.push(found.outdated)
      for (const { boundary, accepted } of found.boundaries) {
        if (accepted.url === firstInvalidatedBy && accepted === boundary) {
          return this.reload(
            `${this.#nameOf(accepted)} called hot.invalidate(), and an import cycle leads the update back to it`,
          )
        }
        const key = `${boundary.url}\n${accepted.url}`
        if (updates.has(key)) continue
        if (chains.length < MAX_CHAINS_IN_HISTORY)
          chains.push(chainTo({ boundary, accepted }, found.outdated))
        const update: Update = {
          type: `${boundary.type}-update`,
          path: boundary.url,
          acceptedPath: accepted.url,
          timestamp,
          explicitImportRequired: needsImportMarker(accepted.url),
          isWithinCircularImport: isInCycle(accepted),
          firstInvalidatedBy,
        }
        updates.set(key, update)
        for (const path of boundary.linkPaths ?? [])
          updates.set(path, { ...update, path, acceptedPath: path })
      }
    }
    if (updates.size === 0) return

    for (const node of outdated.flat()) {
      // A module that declined has just run, and its importers should get that very instance.
      if (firstInvalidatedBy === undefined || this.#declined.get(node) !== node.lastHMRTimestamp) {
        node.lastHMRTimestamp = timestamp
      }
    }
    const paths = [...new Set([...updates.values()].map((update) => update.path))]
    const more =
      paths.length > MAX_NAMES_IN_LOG ? ` and ${paths.length - MAX_NAMES_IN_LOG} more` : ''
    channel.send({ type: 'update', updates: [...updates.values()] })
    this.history.addUpdate(chains, paths.length, firstInvalidatedBy)
    logger.info(
      `${colors.green('hmr update')} ${colors.dim(paths.slice(0, MAX_NAMES_IN_LOG).join(', ') + more)}`,
      { timestamp: true },
    )
  }

  /** With `path`, only the page at that URL path reloads. */
  reload(reason: string, { path = '*', triggeredBy, chain }: ReloadOptions = {}): void {
    this.#parts.channel.send({ type: 'full-reload', path, triggeredBy, reason })
    if (chain) this.history.explainLastReload(chain)
    this.#logReload(reason)
  }

  prune(modules: readonly ModuleNode[]): void {
    if (modules.length === 0) return
    const timestamp = this.nextTimestamp()
    // If one is imported again later, it must run again to restore its effects.
    for (const node of modules) node.lastHMRTimestamp = timestamp
    this.#parts.channel.send({ type: 'prune', paths: modules.map((node) => node.url), timestamp })
  }

  #decline({ path, message, firstInvalidatedBy = path }: InvalidatePayload): void {
    const node = this.#parts.graph.urlToModuleMap.get(path)
    if (!node || node.lastHMRTimestamp === 0 || this.#declined.get(node) === node.lastHMRTimestamp)
      return
    this.#declined.set(node, node.lastHMRTimestamp)
    const note = typeof message === 'string' ? ` ${printable(message)}` : ''
    this.#parts.logger.info(`${colors.yellow('hmr invalidate')} ${colors.dim(path)}${note}`, {
      timestamp: true,
    })
    this.update([node], this.nextTimestamp(), String(firstInvalidatedBy))
  }

  #logReload(reason: string): void {
    this.#parts.logger.info(`${colors.green('page reload')} ${colors.dim(reason)}`, {
      timestamp: true,
    })
  }

  #nameOf(node: ModuleNode): string {
    return displayPath(node.file ?? withoutQuery(node.url), this.#parts.root)
  }
}
