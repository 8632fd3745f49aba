import type { Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import type { SourceMap } from '../api/source-map.ts'
import { formatError } from '../base/diagnostics.ts'
import { lazy } from '../base/lazy.ts'
import { NO_MEMO, type Memo } from '../base/memo.ts'
import { andThen, type Awaitable } from '../base/promises.ts'
import { isTestRun, writeDependencyList } from '../compat/test-runs.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { createDiskBarrels } from './barrels.ts'
import { createBundleIds } from './bundle-ids.ts'
import { BundleSet } from './bundle-set.ts'
import { depsFolderOf, type Bundle } from './bundle.ts'
import { createChangeWatch } from './cache/change-watch.ts'
import { createDependencies, type Dependency, type DependencyImport } from './dependencies.ts'
import { bundlePlugin, NAMESPACE_PREFIX, STAR_EXPORTS_PREFIX } from './plugin.ts'
import { createBundleQueue, type BundleQueue } from './queue.ts'
import { resolveIncludes } from './scan/includes.ts'
import type { ScanHost } from './scan/scan.ts'
import { createSelection, isBundleable } from './selection.ts'

export interface OptimizerHost extends ScanHost {
  /** Resolves when work that no page has asked for may start. */
  whenIdle(): Promise<void> | undefined
  reload(reason: string): void
  memo?: Memo
  /** Makes every module compile again. */
  invalidateModules(): void
}

export interface Optimizer extends Pick<BundleQueue, 'adopt'> {
  plugin: Plugin
  /** Resolves once `include` is known. Bundling what no page has asked for goes on behind it. */
  start(host: OptimizerHost): Promise<void>
  /** The id that a resolved import gets in the browser: a dependency's, with no version, or its file. */
  idFor(found: DependencyImport): string | Promise<string>
  /** Whether the id names a dependency's module or a chunk, with or without a version. */
  isDependency(id: string): boolean
  /** Makes a file a dependency, whatever the options select. Gives its id. */
  add(found: DependencyImport): string
  isChunk(id: string): boolean
  /** The ids of the chunk at a URL, and of those that it takes files from. None if it is out of date. */
  chunksFrom(url: string): string[]
  /** Whether the module's default export is a `module.exports`. It never waits for a bundle. */
  needsInterop(id: string): boolean | Promise<boolean>
  mayBeMocked(): boolean
  /** False when `memberOf` would find no name. */
  hasMembers(id: string): Awaitable<boolean>
  /** The module to import one name from, if that is better than the dependency's own. */
  memberOf(id: string, name: string): Awaitable<{ id: string; position: number } | undefined>
  starExportsId(id: string): string
  namespaceId(id: string): string
  /** Starts bundling a dependency that a page is about to ask for. */
  expect(id: string): void
  /** Adds the version of the bundle in use, and waits for it if need be. Rejects if it cannot be made. */
  currentId(id: string): string | Promise<string>
  /** Makes a chunk's source map. True when the chunk must be loaded again to have it. */
  prepareMap(id: string): Promise<boolean>
  /** Resolves to the errors, once all that the scan finds has been bundled. */
  settled(): Promise<Error[]>
  list(): { name: string; file: string; id: string; member?: string; bytes: number }[]
  close(): Promise<void>
}

export function createOptimizer(
  config: ResolvedConfig,
  resolver: Resolver,
  force = false,
): Optimizer {
  const ids = createBundleIds(config)
  const barrels = createDiskBarrels(config, resolver, () => host?.memo ?? NO_MEMO)
  const mayBeMocked = lazy(() => isTestRun(config))
  // Importers are compiled for a dependency's format.
  const dependencies = createDependencies(config, resolver, () => host?.invalidateModules())
  /** The folders of packages that are served because an excluded one imports them. */
  const served = new Set<string>()
  const isHeld = (file: string): boolean => isOpen && bundles().hasRead(file)
  const isSelected = createSelection(config, resolver, { served, isHeld })
  const maps = new WeakMap<Bundle, SourceMap | null>()
  let host: OptimizerHost | undefined
  let background: Promise<void> | undefined
  let hasBeenIdle = false
  let isOpen = false
  let isClosed = false

  /** Plugins may set `force` as late as `buildStart`, so the cache is read at the last moment. */
  const bundles = lazy((): BundleSet => {
    isOpen = true
    const isForced = force || Boolean(config.optimizeDeps.force)
    return new BundleSet({ config, resolver, force: isForced }, dependencies, {
      added: ({ inputs }) => changes.watch(Object.keys(inputs)),
      retired(reason) {
        barrels.clear()
        queue.doubt()
        if (!reason) return
        // Importers are also compiled for what a barrel exports.
        host?.invalidateModules()
        host?.reload(reason)
      },
    })
  })
  const queue = createBundleQueue({
    config,
    resolver,
    dependencies,
    bundles,
    served,
    expectsMore: () => host !== undefined && !hasBeenIdle,
    onFailure: (error) => changes.watch([(error as { id?: string }).id ?? []].flat()),
  })
  const changes = createChangeWatch(resolver, {
    refresh(since) {
      resolver.packages.clear()
      if (queue.failures().length > 0) barrels.clear()
      queue.retry()
      queue.doubt()
      if (isOpen) bundles().doubt(since)
    },
    hasFailures: () => queue.failures().length > 0,
    reload: (reason) => host?.reload(reason),
  })

  const idOf = ({ name }: Dependency): string => ids.format(name)

  function dependencyOf(id: string): Dependency | undefined {
    if (id.startsWith(NAMESPACE_PREFIX))
      return dependencies.named(id.slice(NAMESPACE_PREFIX.length))
    const file = ids.parse(id)
    return file && !file.chunkOf ? dependencies.named(file.name) : undefined
  }

  /** A format from the cache holds only if its bundle is up to date. */
  function formatOf(dependency: Dependency): ReturnType<typeof dependencies.formatOf> {
    bundles().homeOf(dependency)
    return dependencies.formatOf(dependency)
  }

  const staysWhole = ({ member, written }: Dependency): boolean =>
    Boolean(mayBeMocked() || member || config.optimizeDeps.needsInterop?.includes(written))

  function memberOf(
    whole: Dependency,
    member: string,
  ): Awaitable<{ dependency: Dependency; position: number } | undefined> {
    if (staysWhole(whole)) return undefined
    const at = (position: number): { dependency: Dependency; position: number } => ({
      dependency:
        dependencies.at(whole.file, member) ??
        dependencies.add({ ...whole, member, format: 'module' }),
      position,
    })
    return andThen(barrels.trace(whole.file, member), (trace) => {
      if (trace) return at(trace.position)
      if (member === 'default') return undefined
      // Through `module.exports`, the bindings of a mixed entry would not be live.
      return andThen(formatOf(whole), (format) => (format === 'mixed' ? at(0) : undefined))
    })
  }

  async function start(given: OptimizerHost): Promise<void> {
    if (host || isClosed) return
    host = given
    const included = resolveIncludes(config, resolver).then((all) => all.map(dependencies.add))
    background = included
      .then(async (all) => {
        const waitForLull = async (): Promise<boolean> => {
          if (!mayBeMocked()) await given.whenIdle()
          hasBeenIdle = true
          return !isClosed
        }
        if (!(await waitForLull())) return
        const { bundleTheRest } = await import('./scan/background.ts')
        const parts = { config, resolver, queue, dependencyOf, memberOf, waitForLull }
        await bundleTheRest(all, given, { ...parts, bundles: bundles() })
      })
      .catch((error: unknown) =>
        config.logger.warn(`The dependency scan stopped early: ${formatError(error)}`),
      )
    await included.catch(() => {})
  }

  /** The test runner reads this list once, so the first page waits for the whole scan. */
  const listFormats = lazy(async (): Promise<void> => {
    await background
    const all = bundles()
      .homes()
      .map(async ([dependency]) => ({
        name: dependency.written,
        file: idOf(dependency),
        needsInterop: (await formatOf(dependency)) !== 'module',
      }))
    writeDependencyList(depsFolderOf(config), await Promise.all(all))
  })

  /** A served file of a package, such as a component, shares the package's scripts with its chunk. */
  const isHeldElsewhere = ({ importer, file }: DependencyImport): boolean =>
    importer !== undefined &&
    resolver.isInstalled(importer) &&
    isBundleable(file, config.optimizeDeps) &&
    isHeld(file)

  return {
    plugin: {
      ...bundlePlugin({
        config,
        resolver,
        ids,
        dependencies,
        bundles,
        maps,
        handOut: queue.handOut,
      }),
      ...changes.hooks,
    },
    adopt: queue.adopt,
    start,
    idFor(found) {
      const known = dependencies.at(found.file)
      // A file's own URL is no import of the package: a classic script or a worker may ask for it.
      if (known && (found.written[0] !== '/' || known.written[0] === '/')) return idOf(known)
      return andThen(isSelected(found), (isBundled) =>
        isBundled || (found.written[0] === '.' && isHeldElsewhere(found))
          ? idOf(dependencies.add(found))
          : found.file,
      )
    },
    add: (found) => idOf(dependencies.add(found)),
    isDependency: (id) => ids.parse(id) !== undefined,
    isChunk: (id) => ids.parse(id)?.chunkOf !== undefined,
    chunksFrom(url) {
      const first = bundles().find(/[?&]chunk=(\w+)/.exec(url)?.[1] ?? '')
      const all = new Set(first ? [first] : [])
      for (const bundle of all) for (const used of bundles().usedBy(bundle)) all.add(used)
      return [...all].map((bundle) => ids.format(bundle.label, ids.versionOf(bundle), bundle.hash))
    },
    mayBeMocked,
    needsInterop(id) {
      const dependency = ids.parse(id) && dependencyOf(id)
      return dependency ? andThen(formatOf(dependency), (format) => format !== 'module') : false
    },
    hasMembers(id) {
      const whole = dependencyOf(id)
      if (!whole || staysWhole(whole)) return false
      return andThen(
        barrels.isLarge(whole.file),
        (isLarge) => isLarge || andThen(formatOf(whole), (format) => format === 'mixed'),
      )
    },
    memberOf(id, name) {
      const whole = dependencyOf(id)
      return andThen(
        whole && memberOf(whole, name),
        (found) => found && { id: idOf(found.dependency), position: found.position },
      )
    },
    starExportsId: (id) => STAR_EXPORTS_PREFIX + ids.parse(id)!.name,
    namespaceId: (id) => NAMESPACE_PREFIX + ids.parse(id)!.name,
    expect(id) {
      const dependency = dependencyOf(id)
      if (dependency) void queue.want(dependency)
    },
    currentId(id) {
      const dependency = !id.includes('?') && ids.parse(id) && dependencyOf(id)
      if (!dependency) return id
      // A mock stands in for the URL of the id that `resolveId` gave, which has no version.
      if (mayBeMocked())
        return Promise.all([queue.handOut(dependency), listFormats()]).then(() => id)
      return andThen(queue.handOut(dependency), (bundle) =>
        ids.format(dependency.name, ids.versionOf(bundle)),
      )
    },
    async prepareMap(id) {
      const hash = ids.parse(id)?.chunkOf
      const bundle = hash && bundles().find(hash)
      if (!bundle || maps.has(bundle)) return false
      const [map, { withPrebuiltMaps }] = await Promise.all([
        queue.mapOf(bundle),
        import('./chunk-map.ts'),
      ])
      maps.set(bundle, map && withPrebuiltMaps(map, config))
      return true
    },
    settled: async () => (await background, queue.failures()),
    list: () =>
      (isOpen ? bundles().homes() : []).map(([dependency, bundle]) => ({
        name: dependency.written,
        member: dependency.member,
        file: dependency.file,
        id: ids.format(dependency.name, ids.versionOf(bundle)),
        bytes: bundles().entryOf(dependency, bundle)!.bytes,
      })),
    async close() {
      isClosed = true
      queue.close()
    },
  }
}
