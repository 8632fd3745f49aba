import { setTimeout as delay } from 'node:timers/promises'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { SourceMap } from '../api/source-map.ts'
import { createDebug } from '../base/debug.ts'
import { ProjectError, toDiagnostic } from '../base/diagnostics.ts'
import { signal } from '../base/promises.ts'
import type { Resolver } from '../resolver/resolver.ts'
import type { Barrels } from './barrels.ts'
import type { BundleSet } from './bundle-set.ts'
import type { Bundle } from './bundle.ts'
import type { Bundler } from './bundling/bundler.ts'
import type { Dependencies, Dependency } from './dependencies.ts'

/** Runs esbuild, one bundle at a time, since each must know what the others hold. */
export interface BundleQueue {
  /** Starts on it soon, together with whatever else is wanted by then. Never rejects. */
  want(dependency: Dependency): Promise<void>
  /** Rejects when it cannot be bundled. */
  handOut(dependency: Dependency): Bundle | Promise<Bundle>
  mapOf(bundle: Bundle): Promise<SourceMap | null>
  /** They stay failed until `retry`. */
  failures(): Error[]
  retry(): void
  close(): void
}

export interface QueueParts {
  config: ResolvedConfig
  resolver: Resolver
  barrels: Barrels
  dependencies: Dependencies
  bundles(): BundleSet
  onFailure(error: Error): void
}

/** Dependencies turn up in bursts, such as the imports of one file. */
const GATHER_MS = 5
/** A page's next route often follows within this time. Ending esbuild then gives its memory back. */
const LINGER_MS = 1500

export function createBundleQueue(parts: QueueParts): BundleQueue {
  const { config, resolver, barrels, dependencies, bundles } = parts
  const debug = createDebug('deps')
  const failures = new Map<Dependency, Error>()
  const pending = new Map<Dependency, Promise<void>>()
  const closed = signal()
  let next: { members: Dependency[]; done: Promise<void> } | undefined
  let last: Promise<unknown> = Promise.resolve()
  let bundler: Bundler | undefined
  let linger: NodeJS.Timeout | undefined
  let isClosed = false

  function stopBundler(): void {
    clearTimeout(linger)
    bundler?.stop()
    bundler = undefined
  }

  /** Gives undefined when the server closes first. */
  function enqueue<T>(task: (bundler: Bundler) => Promise<T>): Promise<T | void> {
    const running = last.then(async () => {
      const { createBundler } = await import('./bundling/bundler.ts')
      if (isClosed) return undefined
      clearTimeout(linger)
      return task((bundler ??= createBundler(config, resolver, barrels))).finally(() => {
        linger = setTimeout(stopBundler, LINGER_MS).unref()
      })
    })
    last = running.catch(() => {})
    return Promise.race([running, closed.given])
  }

  function fail(dependency: Dependency, error: unknown): void {
    failures.set(dependency, toDiagnostic(error))
    parts.onFailure(failures.get(dependency)!)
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
      fail(dependency, error)
      return []
    }
  }

  async function bundle(members: Dependency[], using: Bundler): Promise<void> {
    const startedAt = performance.now()
    const entries = (await Promise.all(members.map(prepare))).flat()
    if (entries.length === 0) return
    entries.sort((a, b) => (a.name < b.name ? -1 : 1))
    const made = await using.bundle(entries, bundles().current())
    for (const [dependency, error] of made.failures) fail(dependency, error)
    if (made.bundle && !isClosed) bundles().add(made.bundle)
    const names = [...new Set(entries.map(({ written }) => written))].join(', ')
    const count = Object.keys(made.bundle?.files() ?? {}).length
    debug?.(`bundled ${names}: ${count} files in ${Math.round(performance.now() - startedAt)} ms`)
  }

  function startBatch(): NonNullable<typeof next> {
    const members: Dependency[] = []
    const gathered = delay(GATHER_MS)
    const done = enqueue(async (using) => {
      await gathered
      next = undefined
      await bundle(members, using)
    })
      .catch((error: unknown) => members.forEach((member) => fail(member, error)))
      .finally(() => {
        if (next?.members === members) next = undefined
        for (const member of members) pending.delete(member)
      })
    return { members, done }
  }

  function want(dependency: Dependency): Promise<void> {
    const isSettled = isClosed || failures.has(dependency) || bundles().homeOf(dependency)
    if (!isSettled && !pending.has(dependency)) {
      next ??= startBatch()
      next.members.push(dependency)
      pending.set(dependency, next.done)
    }
    return pending.get(dependency) ?? Promise.resolve()
  }

  function handOut(dependency: Dependency): Bundle | Promise<Bundle> {
    if (isClosed) return Promise.reject(new ProjectError('SERVER_CLOSED', 'The server is closed.'))
    const home = bundles().homeOf(dependency)
    if (home && bundles().handOut(home)) return home
    if (failures.has(dependency)) return Promise.reject(failures.get(dependency))
    return want(dependency).then(() => handOut(dependency))
  }

  return {
    want,
    handOut,
    mapOf: async (made) =>
      (await enqueue((using) => using.mapOf(made, bundles().usedBy(made))).catch(() => {})) ?? null,
    failures: () => [...failures.values()],
    retry() {
      for (const dependency of failures.keys()) dependencies.doubtFormat(dependency)
      if (failures.size > 0) barrels.clear()
      failures.clear()
    },
    close() {
      isClosed = true
      stopBundler()
      closed.give()
    },
  }
}
