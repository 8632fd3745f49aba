import type { FullReloadPayload, HotPayload } from '../hmr-protocol.ts'
import { HotModules } from '../hot-modules.ts'
import type { EvaluatedModuleNode, EvaluatedModules } from './evaluated-modules.ts'

export interface HMRLogger {
  error(message: string | Error): void
  debug(...message: unknown[]): void
}

interface Runner {
  evaluatedModules: EvaluatedModules
  /** The URLs that were imported from outside. */
  entries: ReadonlySet<string>
  import(url: string): Promise<Record<string, unknown>>
  send(payload: HotPayload): Promise<void>
  isClosed(): boolean
}

/** HMR for server code. Where a page would reload, the runner runs its entries again. */
export class HotUpdates {
  readonly modules: HotModules
  readonly #runner: Runner
  readonly #logger: HMRLogger
  #queue: Promise<void> = Promise.resolve()

  constructor(runner: Runner, logger: HMRLogger) {
    this.#runner = runner
    this.#logger = logger
    this.modules = new HotModules({
      importUpdate: ({ acceptedPath }) => {
        // The server knows of an edit, but not that an import has declined its update.
        const node = runner.evaluatedModules.getModuleByUrl(acceptedPath)
        if (node) runner.evaluatedModules.invalidateModule(node)
        return runner.import(acceptedPath)
      },
      send: (event, data) => void runner.send({ type: 'custom', event, data }).catch(this.#report),
      reload: (reason) => this.receive({ type: 'full-reload', reason }),
      log: { debug: (text) => logger.debug(text), error: (_, error) => this.#report(error) },
      report: this.#report,
    })
  }

  /** Messages are handled one after another. */
  receive(payload: HotPayload): void {
    this.#queue = this.#queue
      .then(() => (this.#runner.isClosed() ? undefined : this.#handle(payload)))
      .catch(this.#report)
  }

  readonly #report = (error: unknown): void => {
    if (!this.#runner.isClosed()) this.#logger.error(error as Error)
  }

  async #handle(payload: HotPayload): Promise<void> {
    const { modules } = this
    switch (payload.type) {
      case 'update':
        await modules.emit('vite:beforeUpdate', payload)
        await modules.apply(payload.updates.filter(({ type }) => type === 'js-update'))
        return modules.emit('vite:afterUpdate', payload)
      case 'full-reload':
        return this.#reload(payload)
      case 'prune':
        await modules.emit('vite:beforePrune', payload)
        await modules.prune(payload.paths)
        for (const url of payload.paths) {
          const node = this.#runner.evaluatedModules.getModuleByUrl(url)
          if (node) this.#runner.evaluatedModules.invalidateModule(node)
        }
        return
      case 'custom':
        return modules.emit(payload.event, payload.data)
      case 'error':
        await modules.emit('vite:error', payload)
        return this.#logger.error(`${payload.err.message}\n${payload.err.stack}`)
    }
  }

  async #reload(payload: FullReloadPayload): Promise<void> {
    const { evaluatedModules, entries } = this.#runner
    const { triggeredBy } = payload
    const changed = triggeredBy && evaluatedModules.getModulesByFile(triggeredBy)
    if (triggeredBy && !changed) return
    const urls = changed ? this.#topsAbove(changed) : [...entries]
    await this.modules.emit('vite:beforeFullReload', payload)
    this.#logger.debug('[vite] program reload')
    for (const node of evaluatedModules.idToModuleMap.values())
      evaluatedModules.invalidateModule(node)
    for (const url of urls) await this.#runner.import(url).catch(this.#report)
  }

  /** The entries that lead to these modules. */
  #topsAbove(nodes: Iterable<EvaluatedModuleNode>): string[] {
    const { evaluatedModules, entries } = this.#runner
    const above = new Set(nodes)
    for (const node of above) {
      for (const id of node.importers) above.add(evaluatedModules.getModuleById(id) ?? node)
    }
    return [...above].map(({ url }) => url).filter((url) => entries.has(url))
  }
}
