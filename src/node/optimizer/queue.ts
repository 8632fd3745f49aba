import path from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { SourceMap } from '../api/source-map.ts'
import { createDebug } from '../base/debug.ts'
import { formatError, ProjectError, toDiagnostic } from '../base/diagnostics.ts'
import { displayPath } from '../base/paths.ts'
import { signal } from '../base/promises.ts'
import type { Resolver } from '../resolver/resolver.ts'
import type { BundleSet } from './bundle-set.ts'
import type { Bundle } from './bundle.ts'
import type { Assembled } from './bundling/assemble.ts'
import type { BundlerThread } from './bundling/bundler-thread.ts'
import type { PreBundler } from './bundling/bundler.ts'
import { explainFault, fileOf, type Fault } from './bundling/failures.ts'
import type { DependencyRegistry, Dependency } from './dependencies.ts'
import { groupByPackage } from './package-groups.ts'

/** Has bundles made, one batch at a time, since each must know what the others hold. */
export interface BundleQueue {
  /** Takes over a thread that was started early, and ends it if nothing needs bundling. */
  adopt(thread: BundlerThread): void
  /** Starts on it soon, together with whatever else is wanted by then. Never rejects. */
  want(dependency: Dependency): Promise<void>
  /** Rejects when it cannot be bundled. */
  handOut(dependency: Dependency): Bundle | Promise<Bundle>
  mapOf(bundle: Bundle): Promise<SourceMap | null>
  /** They stay failed until `retry`. */
  failures(): Error[]
  retry(): void
  /** Packages may have changed on disk. */
  doubt(): void
  close(): void
}

export interface QueueParts {
  config: ResolvedConfig
  resolver: Resolver
  dependencies: DependencyRegistry
  bundles(): BundleSet
  served: ReadonlySet<string>
  onFailure(error: Error): void
  /** Whether the first page may still ask for a route. */
  expectsMore(): boolean
}

interface Session {
  bundler: Promise<PreBundler>
  /** The hashes of the bundles whose files it knows. */
  known: Set<string>
}

/** Dependencies turn up in bursts, such as the imports of one file. */
const GATHER_MS = 5
/** A page's next route often follows within this time. Ending the bundler then gives its memory back. */
const LINGER_MS = 1000

/** Closures that are made side by side would keep each other's values alive. */
const constant =
  <T>(value: T) =>
  (): T =>
    value

export function createBundleQueue(parts: QueueParts): BundleQueue {
  const { config, resolver, dependencies, bundles } = parts
  const debug = createDebug('deps')
  const failures = new Map<Dependency, Error>()
  const pending = new Map<Dependency, ReturnType<typeof signal>>()
  const closed = signal()
  let gathering: Dependency[] | undefined
  let last: Promise<unknown> = Promise.resolve()
  let session: Session | undefined
  let spare: BundlerThread | undefined
  let linger: NodeJS.Timeout | undefined
  let lastResultAt = 0
  let isClosed = false

  function startSession(): Session {
    const events = { isAsset: (id: string) => config.assetsInclude(id), onFault, onBundled }
    const thread = spare
    spare = undefined
    const starting = import('./bundling/start-bundler.ts')
    return {
      bundler: starting.then(({ startBundler }) => startBundler(config, events, thread)),
      known: new Set(),
    }
  }

  function endSession(): void {
    clearTimeout(linger)
    session?.bundler.then((bundler) => bundler.stop()).catch(() => {})
    void spare?.stop()
    session = spare = undefined
  }

  function endSessionLater(): void {
    const end = (): void => (parts.expectsMore() ? endSessionLater() : endSession())
    linger = setTimeout(end, LINGER_MS).unref()
  }

  /** Gives undefined when the server closes first. */
  function enqueue<T>(task: (session: Session) => Promise<T>): Promise<T | void> {
    const running = last.then(async () => {
      if (isClosed) return undefined
      clearTimeout(linger)
      const result = await task((session ??= startSession()))
      endSessionLater()
      return result
    })
    last = running.catch(endSession)
    return Promise.race([running, closed.given])
  }

  async function bundlerThatKnows(
    earlier: Bundle[],
    { bundler, known }: Session,
  ): Promise<PreBundler> {
    const news = earlier.filter(({ hash }) => !known.has(hash))
    for (const { hash } of news) known.add(hash)
    const ready = await bundler
    if (news.length > 0)
      await ready.learn(
        news.map(({ hash, label, readsEnv, files }) => [{ hash, label, readsEnv }, files()!]),
      )
    return ready
  }

  function settle(dependency: Dependency, error?: unknown): void {
    if (error) {
      failures.set(dependency, toDiagnostic(error))
      parts.onFailure(failures.get(dependency)!)
    }
    pending.get(dependency)?.give()
    pending.delete(dependency)
  }

  /** No page may ask for the package for a while, or at all, so the terminal is told at once. */
  function onFault(fault: Fault): void {
    const file = fileOf(fault, config.root)
    if (!file) return
    const name = resolver.packages.around(path.posix.dirname(file))?.manifest.name
    const shown = typeof name === 'string' ? name : displayPath(file, config.root)
    config.logger.warnOnce(formatError(explainFault(fault, shown, config.root)))
  }

  function onBundled({ made, failed }: Assembled): void {
    if (isClosed) return
    for (const [name, fault] of failed) {
      const dependency = dependencies.named(name)!
      settle(dependency, explainFault(fault, dependency.written, config.root))
    }
    if (!made) return
    const { record, chunk, files } = made
    session?.known.add(record.hash)
    bundles().add({ ...record, chunk: constant(chunk), files: constant(files) })
    for (const { dependency } of record.entries) settle(dependencies.named(dependency.name)!)
    const names = new Set(record.entries.map(({ dependency }) => dependency.written))
    const time = Math.round(-lastResultAt + (lastResultAt = performance.now()))
    debug?.(`bundled ${[...names].join(', ')}: ${Object.keys(files).length} files in ${time} ms`)
  }

  async function prepare(dependency: Dependency): Promise<Dependency[]> {
    try {
      if (!dependencies.relocate(dependency)) {
        const message = `"${dependency.written}" is no longer installed. Install it, then refresh the page.`
        throw new ProjectError('DEPENDENCY_GONE', message)
      }
      dependency.format = await dependencies.formatOf(dependency)
      return [dependency]
    } catch (error) {
      settle(dependency, error)
      return []
    }
  }

  function startBatch(): Dependency[] {
    const members: Dependency[] = []
    const gathered = delay(GATHER_MS)
    enqueue(async (current) => {
      await gathered
      gathering = undefined
      lastResultAt = performance.now()
      const groups = groupByPackage(
        (await Promise.all(members.map(prepare))).flat(),
        resolver.packages,
      )
      const earlier = bundles().current()
      await (
        await bundlerThatKnows(earlier, current)
      ).bundle(
        groups,
        earlier.map(({ hash }) => hash),
        [...parts.served],
      )
    }).catch((error: unknown) => {
      for (const member of members) if (pending.has(member)) settle(member, error)
    })
    return members
  }

  function want(dependency: Dependency): Promise<void> {
    const isSettled = isClosed || failures.has(dependency) || bundles().homeOf(dependency)
    if (!isSettled && !pending.has(dependency)) {
      pending.set(dependency, signal())
      ;(gathering ??= startBatch()).push(dependency)
    }
    return pending.get(dependency)?.given ?? Promise.resolve()
  }

  function handOut(dependency: Dependency): Bundle | Promise<Bundle> {
    if (isClosed) return Promise.reject(new ProjectError('SERVER_CLOSED', 'The server is closed.'))
    const home = bundles().homeOf(dependency)
    if (home && bundles().handOut(home)) return home
    if (failures.has(dependency)) return Promise.reject(failures.get(dependency))
    return want(dependency).then(() => handOut(dependency))
  }

  return {
    adopt(thread) {
      if (session || isClosed) return void thread.stop()
      spare = thread
      endSessionLater()
    },
    want,
    handOut,
    async mapOf(bundle) {
      const { hash, uses, entries } = bundle
      const map = enqueue(async (current) =>
        (await bundlerThatKnows(bundles().usedBy(bundle), current)).mapOf({ hash, uses, entries }, [
          ...parts.served,
        ]),
      )
      return (await map.catch(() => {})) ?? null
    },
    failures: () => [...failures.values()],
    retry() {
      for (const dependency of failures.keys()) dependencies.doubtFormat(dependency)
      failures.clear()
    },
    doubt: () => void session?.bundler.then((bundler) => bundler.doubt()).catch(() => {}),
    close() {
      isClosed = true
      endSession()
      closed.give()
      for (const dependency of pending.keys()) settle(dependency)
    },
  }
}
