import { setTimeout as delay } from 'node:timers/promises'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { createDebug } from '../base/debug.ts'
import { ProjectError, toDiagnostic } from '../base/diagnostics.ts'
import { displayPath } from '../base/paths.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { findChange, type Bundle } from './bundle.ts'
import type { Bundler } from './bundler.ts'
import type { Dependencies, Dependency } from './dependencies.ts'

export interface Placement {
  bundle: Bundle
  /** The dependency's script in it. */
  script: string
}

/** The bundles in use. While any is being made, none is handed out, as it may be replaced. */
export interface BundleSet {
  current(): readonly Bundle[]
  adopt(bundle: Bundle): void
  /** Starts bundling it soon, unless a bundle has it. */
  want(dependency: Dependency): void
  /** Goes on bundling, but hands out nothing until `discovery` settles. */
  holdFor(discovery: Promise<unknown>): void
  handOut(dependency: Dependency): Placement | Promise<Placement>
  /** A bundle that is in use, or was handed out at any time. */
  find(isWanted: (bundle: Bundle) => boolean): Bundle | undefined
  /** Bundles again whatever has changed on disk, and gives failed dependencies another chance. */
  refresh(): void
  failures(): Error[]
  settled(): Promise<void>
  close(): void
}

export interface BundleSetEvents {
  /** The bundles in use have changed, and are about to be handed out. */
  published(bundles: Bundle[]): void
  /** A bundle that was handed out is no longer in use. */
  outdated(reason: string): void
}

/** Dependencies turn up in bursts, such as the imports of one file. */
const GATHER_MS = 5
/** Long enough for the entry's imports to join those of `include`, which saves a pass. */
const FIRST_GATHER_MS = 150

export function createBundleSet(
  config: ResolvedConfig,
  resolver: Resolver,
  dependencies: Dependencies,
  events: BundleSetEvents,
): BundleSet {
  const debug = createDebug('deps')
  /** By entry file. */
  const placements = new Map<string, Placement>()
  const bundles = new Set<Bundle>()
  const handedOut = new Map<string, Bundle>()
  /** Bundles that were handed out and have been taken out of use since, with the reason. */
  const retired = new Map<Bundle, string>()
  const wanted = new Set<Dependency>()
  const failures = new Map<Dependency, Error>()
  let bundler: Bundler | undefined
  let running: Promise<void> | undefined
  let isHeld = false
  let hold: Promise<unknown> | undefined
  let isClosed = false
  let wake = (): void => {}
  let abandon = (): void => {}

  function adopt(bundle: Bundle): void {
    bundles.add(bundle)
    for (const { file, name } of bundle.entries)
      placements.set(file, { bundle, script: `${name}.js` })
  }

  function retire(bundle: Bundle, reason: string): void {
    bundles.delete(bundle)
    for (const { file } of bundle.entries) placements.delete(file)
    if (handedOut.has(bundle.hash)) retired.set(bundle, reason)
  }

  async function bundleWanted(): Promise<void> {
    const [{ createBundler }, { extendBundles }] = await Promise.all([
      import('./bundler.ts'),
      import('./bundle-planner.ts'),
    ])
    if (isClosed) return
    const batch = [...wanted].filter(({ file }) => !placements.has(file))
    wanted.clear()
    const startedAt = performance.now()
    const plan = await extendBundles({
      wanted: batch,
      bundles: [...bundles],
      isHandedOut: ({ hash }) => handedOut.has(hash),
      bundler: (bundler ??= createBundler(config, resolver)),
      dependencies,
      resolver,
    })
    const names = batch.map(({ written }) => written).join(', ')
    debug?.(`bundled ${names} in ${Math.round(performance.now() - startedAt)} ms`)
    for (const bundle of plan.replaced)
      retire(bundle, `the new dependency ${names} shares code with a loaded one`)
    if (plan.added) adopt(plan.added)
    for (const [dependency, error] of plan.failures) failures.set(dependency, error)
  }

  function publish(): void {
    events.published([...bundles])
    const inUse = new Set([...bundles].map(({ hash }) => hash))
    const outdated = [...retired].find(([{ hash }]) => !inUse.has(hash))
    retired.clear()
    if (outdated) events.outdated(outdated[1])
  }

  async function run(): Promise<void> {
    while (!isClosed && (wanted.size > 0 || isHeld)) {
      if (wanted.size === 0) {
        await new Promise<void>((resolve) => (wake = resolve))
        continue
      }
      await (isHeld && bundles.size === 0
        ? Promise.race([delay(FIRST_GATHER_MS), hold])
        : delay(GATHER_MS))
      const batch = [...wanted]
      await bundleWanted().catch((error: unknown) => {
        for (const dependency of batch) failures.set(dependency, toDiagnostic(error))
        wanted.clear()
      })
    }
    running = undefined
    stopBundler()
    if (!isClosed) publish()
  }

  function stopBundler(): void {
    bundler?.stop()
    bundler = undefined
  }

  function schedule(): void {
    wake()
    if (isClosed || running) return
    running = new Promise((resolve, reject) => {
      abandon = resolve
      run().then(resolve, reject)
    })
    running.catch((error: unknown) =>
      config.logger.error(`Pre-bundling failed: ${toDiagnostic(error).stack}`),
    )
  }

  function want(dependency: Dependency): void {
    if (placements.has(dependency.file) || failures.has(dependency)) return
    wanted.add(dependency)
    schedule()
  }

  function handOut(dependency: Dependency): Placement | Promise<Placement> {
    if (isClosed) return Promise.reject(new ProjectError('SERVER_CLOSED', 'The server is closed.'))
    if (!running) want(dependency)
    if (running) return running.then(() => handOut(dependency))
    const placement = placements.get(dependency.file)
    if (!placement) return Promise.reject(failures.get(dependency))
    handedOut.set(placement.bundle.hash, placement.bundle)
    return placement
  }

  function refresh(): void {
    if (isClosed) return
    if (running) return void running.then(refresh, () => {})
    for (const dependency of failures.keys()) dependencies.doubtFormat(dependency)
    failures.clear()
    resolver.packages.clear()
    for (const bundle of bundles) {
      const changed = findChange(bundle, config, resolver)
      if (!changed) continue
      retire(bundle, `the dependency ${displayPath(changed, config.root)} has changed`)
      for (const dependency of dependencies.all()) {
        if (!bundle.entries.some(({ file }) => file === dependency.file)) continue
        dependencies.doubtFormat(dependency)
        want(dependency)
      }
    }
  }

  return {
    current: () => [...bundles],
    adopt,
    want,
    holdFor(discovery) {
      hold = discovery
      isHeld = true
      schedule()
      const release = (): void => {
        isHeld = false
        wake()
      }
      discovery.then(release, release)
    },
    handOut,
    find(isWanted) {
      const bundle = [...handedOut.values(), ...bundles].find(isWanted)
      if (bundle) handedOut.set(bundle.hash, bundle)
      return bundle
    },
    refresh,
    failures: () => [...failures.values()],
    settled: async () => running,
    close() {
      isClosed = true
      stopBundler()
      wake()
      abandon()
    },
  }
}
