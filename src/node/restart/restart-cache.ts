/** Answers from the last run, and checks behind the page. docs/restarts.md has the design. */
import fs from 'node:fs'
import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises'
import { withoutQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { warnOfUnwritableCache } from '../base/cache-folder.ts'
import { createDebug } from '../base/debug.ts'
import { remove } from '../base/disk-changes.ts'
import { shortHash } from '../base/hash.ts'
import { lazy } from '../base/lazy.ts'
import type { Memo } from '../base/memo.ts'
import { displayPath, isAbsolutePath, statOf } from '../base/paths.ts'
import { isTestRun } from '../compat/test-runs.ts'
import type { CompileStart, Recall } from '../container/recall.ts'
import { restartCacheIn, type FileGuard } from '../http/file-guard.ts'
import { borrowBlockingParser } from '../syntax/native/calls.ts'
import { Checks, PATIENCE_MS } from './checks.ts'
import { EagerList } from './eager.ts'
import { environmentKey, ownKey, projectKey } from './key.ts'
import { memoIn } from './memo.ts'
import { ModuleRecall } from './module-recall.ts'
import type { RecallContext } from './recall-context.ts'
import { readRecord, writeRecord } from './record.ts'
import { Stamps } from './stamps.ts'
import { Store } from './store.ts'

/** What the cache needs from the server that starts it. */
export interface RestartHost {
  /** The milliseconds since a request was answered or a module compiled. */
  idleTime(): number
  /** Resolves once no open page is busy. */
  pagesIdle(): Promise<void>
  /** Whether there can be a page, which an update would put right. A script that loads a module has none. */
  isServing(): boolean
  hasMiddleware(plugin: string): boolean
  update(nodes: ModuleNode[]): void
}

export interface RestartParts extends Pick<RecallContext, 'isPure' | 'settingsOf'> {
  guard: FileGuard
  /** The names of the plugins that are cheap, or keep their own results. */
  ownPlugins: ReadonlySet<string>
  /** The packages that the config's files import, each with its importer. */
  configImports: [string, string][]
}

type EnvironmentParts = Pick<RecallContext, 'hooks' | 'graph'> & { idle(id: string): Promise<void> }

/** Longer than a page takes between getting its entry and asking for its first route. */
const LULL_MS = 1000
/** After that, work goes on in shorter pauses between requests. */
const PAUSE_MS = 100
/** A page that polls must not put the checks off for ever. */
const LONGEST_WAIT_MS = 20_000
const GATHER_MS = 200
/** For each environment: so many configs, modes or branches keep their results. */
const STORES_KEPT = 3

export class RestartCache {
  readonly #config: ResolvedConfig
  readonly #parts: RestartParts
  readonly #checks = new Checks()
  readonly #stores: Store[] = []
  readonly #memos = new Map<string, Memo>()
  readonly #afterChecks: (() => Promise<void>)[] = []
  readonly #idleTasks: (() => Promise<void>)[] = []
  readonly #stale: ModuleNode[] = []
  readonly #debug = createDebug('restart')
  readonly #ownKey = lazy(ownKey)
  readonly #projectKey = lazy(() => projectKey(this.#config, this.#parts.configImports))
  readonly #eager = lazy(() => new EagerList(`${restartCacheIn(this.#config.cacheDir)}/eager`))
  #host: RestartHost | undefined
  #hasChecked = false
  #isWorking = false
  #giveParserBack: (() => void) | undefined

  constructor(config: ResolvedConfig, parts: RestartParts) {
    this.#config = config
    this.#parts = parts
  }

  /** Until then, and in a build, it keeps and recalls nothing. */
  start(host: RestartHost): void {
    const { server } = this.#config
    if (server.restartCache && !isTestRun(this.#config)) this.#host = host
  }

  /** For Subito's own pure work, which needs no check and outlasts a change of the config. */
  memoOf(environment: string): Memo {
    if (!this.#memos.has(environment)) {
      const store = lazy(() => this.#open(`own-${shortHash(environment, 6)}`, this.#ownKey()))
      this.#memos.set(
        environment,
        memoIn(
          () => this.#host && store(),
          () => this.#workLater(),
        ),
      )
    }
    return this.#memos.get(environment)!
  }

  /** Gives what the environment's pipeline asks at each compile. */
  recallFor({ hooks, graph, idle }: EnvironmentParts): (start: CompileStart) => Recall | undefined {
    const { environment } = hooks
    const store = lazy(() => {
      const key = shortHash(this.#ownKey() + this.#projectKey() + environmentKey(environment))
      return this.#open(`plugins-${shortHash(environment.name, 6)}`, key)
    })
    const context: RecallContext = {
      hooks,
      graph,
      guard: this.#parts.guard,
      checks: this.#checks,
      stamps: new Stamps(this.#config.root),
      owners: new Map(),
      takeRecord(id) {
        const bytes = store().take(id)
        return bytes && readRecord(bytes)
      },
      putRecord: (id, make) =>
        store().put(id, () => {
          try {
            const record = make()
            return record && writeRecord(record)
          } catch {
            // A plugin's map may be a getter that fails. Whoever reads it will hear of that.
            return undefined
          }
        }),
      takeSnapshot: (id) => store().take(`snapshot\t${id}`),
      putSnapshot: (id, make) => store().put(`snapshot\t${id}`, make),
      isPure: this.#parts.isPure,
      settingsOf: this.#parts.settingsOf,
      debug: this.#debug,
      isStored: (plugin) => !this.#parts.ownPlugins.has(plugin),
      mayDefer: (plugin) => this.#mayDefer(plugin),
      isEager: (name) => this.#eager().has(name),
      othersCompiled: (id) =>
        Promise.race([idle(id), delay(PATIENCE_MS, undefined, { ref: false })]),
      afterChecks: (task) => void this.#afterChecks.push(task),
      whenIdle: (task) => void this.#idleTasks.push(task),
      onStale: (node, culprit) => {
        graph.invalidateModule(node)
        this.#onStale(node, culprit)
      },
    }
    return (start) => {
      if (!this.#host || this.#config.server.hmr === false) return undefined
      if (graph.isReset) start = { ...start, isFirst: false }
      this.#workLater()
      return new ModuleRecall(context, start)
    }
  }

  /** Whether plugins have yet to see a module of this file, and so cannot say what an edit changed. */
  isUnchecked(file: string): boolean {
    return this.#checks.ofFile(file).length > 0
  }

  /** Runs those checks now. */
  catchUp(file: string): Promise<void> | undefined {
    return this.isUnchecked(file) ? this.#checks.settle(this.#checks.ofFile(file)) : undefined
  }

  /** Writes what is waiting. Checks that are left are dropped. */
  readonly close = (): void => {
    process.off('exit', this.close)
    this.#host = undefined
    for (const store of this.#stores) while (store.writeSome());
  }

  #mayDefer(plugin: string): boolean {
    const host = this.#host
    const { server } = this.#config
    if (!host?.isServing() || server.ws === false || this.#eager().isFull) return false
    // A middleware may serve what its plugin's `transform` makes.
    return !host.hasMiddleware(plugin) && !this.#eager().has(`plugin ${plugin}`)
  }

  #onStale(node: ModuleNode, culprit: Parameters<RecallContext['onStale']>[1]): void {
    // One cause often makes many modules stale, and the page should get one update for them.
    if (this.#stale.push(node) === 1)
      setTimeout(() => this.#host?.update(this.#stale.splice(0)), GATHER_MS).unref()
    if (!culprit) return
    const { plugin, isLoad } = culprit
    const { logger, root } = this.#config
    const name = isLoad ? (`module ${node.id}` as const) : (`plugin ${plugin}` as const)
    if (this.#eager().has(name)) return
    const remedy = isLoad ? 'that module waits for all plugins' : 'it runs before the page does'
    logger.info(
      `The plugin "${plugin}" gives another result for ${displayPath(node.id!, root)} than in the last run, with the same known inputs. The page is updated, and from now on ${remedy}.`,
      { timestamp: true },
    )
    try {
      this.#eager().add(name)
    } catch (error) {
      warnOfUnwritableCache(this.#config, error)
    }
  }

  #workLater(): void {
    if (this.#isWorking) return
    this.#isWorking = true
    // Some plugins end the process at a signal, before the server can close.
    process.on('exit', this.close)
    void this.#work().finally(() => {
      this.#isWorking = false
      process.off('exit', this.close)
    })
  }

  async #work(): Promise<void> {
    const deadline = performance.now() + LONGEST_WAIT_MS
    do {
      await this.#pause(LULL_MS, deadline)
      await this.#host?.pagesIdle()
    } while (this.#host && this.#host.idleTime() < LULL_MS && performance.now() < deadline)
    const [start, count] = [performance.now(), this.#checks.size]
    while (this.#host && (await this.#workOnce()))
      await this.#pause(PAUSE_MS, performance.now() + LULL_MS)
    this.#giveParserBack?.()
    this.#giveParserBack = undefined
    for (const store of this.#stores) store.shrink()
    if (this.#host)
      this.#debug?.(
        `checked ${count} modules and saved, in ${Math.round(performance.now() - start)} ms`,
      )
  }

  /** False when nothing was left to do. */
  async #workOnce(): Promise<boolean> {
    const checking = this.#checks.runNext()
    if (checking) this.#hasChecked = true
    const task = checking ?? this.#nextAfterChecks()
    await task
    if (task) return true
    // Plugins' source maps are made as they are written.
    this.#giveParserBack ??= borrowBlockingParser()
    if (this.#stores.some((store) => store.writeSome())) return true
    const idleTask = this.#idleTasks.pop()
    await idleTask?.()
    return idleTask !== undefined
  }

  #nextAfterChecks(): Promise<void> | undefined {
    if (!this.#hasChecked) this.#afterChecks.length = 0
    return this.#afterChecks.shift()?.()
  }

  async #pause(time: number, deadline: number): Promise<void> {
    await nextTurn()
    for (let idle; (idle = this.#host?.idleTime() ?? time) < time && performance.now() < deadline;)
      await delay(time - idle, undefined, { ref: false })
  }

  #open(name: string, key: string): Store {
    const folder = restartCacheIn(this.#config.cacheDir)
    const file = `${folder}/${name}-${key}`
    if (!statOf(file)) removeOldStores(folder, name)
    const store = new Store(file, {
      isFresh: Boolean(this.#config.optimizeDeps.force),
      isStillNeeded: isOfExistingModule,
      onWriteError: (error) => warnOfUnwritableCache(this.#config, error),
    })
    this.#stores.push(store)
    return store
  }
}

/** A slot ends in a module's id. */
function isOfExistingModule(slot: string): boolean {
  const id = slot.slice(slot.indexOf('\t') + 1)
  return !isAbsolutePath(id) || statOf(withoutQuery(id)) !== undefined
}

/** Makes room for one more. Drafts that a kill has left count as stores. */
function removeOldStores(folder: string, name: string): void {
  try {
    const files = fs
      .readdirSync(folder)
      .flatMap((each) =>
        each.startsWith(name) || each.startsWith('draft-') ? `${folder}/${each}` : [],
      )
    const timeOf = (file: string): number => statOf(file)?.mtimeMs ?? 0
    for (const file of files.sort((a, b) => timeOf(b) - timeOf(a)).slice(STORES_KEPT - 1))
      remove(file)
  } catch {
    // There is no folder yet, or another server is at work in it.
  }
}
