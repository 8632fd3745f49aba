import type { Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import { formatError } from '../base/diagnostics.ts'
import { lazy } from '../base/lazy.ts'
import { andThen, signal } from '../base/promises.ts'
import { matchAlias } from '../resolver/aliases.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { createBundleIds } from './bundle-ids.ts'
import { createBundleSet, type Placement } from './bundle-set.ts'
import type { Bundle } from './bundle.ts'
import { createChangeWatch } from './change-watch.ts'
import { createDependencies, type Dependency, type ResolvedImport } from './dependencies.ts'
import { resolveIncludes } from './includes.ts'
import { bundlePlugin, STAR_EXPORTS_PREFIX } from './plugin.ts'
import { restoreCache, type Restored } from './restore.ts'
import type { ScanHost } from './scan.ts'
import { createSelection } from './selection.ts'
import { createBundleStore } from './store.ts'

export interface OptimizerHost extends ScanHost {
  /** Settles when the first page's modules are compiled. The scan waits, and reuses that work. */
  crawl: Promise<void>
  reload(reason: string): void
}

export interface Optimizer {
  plugin: Plugin
  start(host: OptimizerHost): void
  /** The id that a resolved import gets in the browser: a dependency's, with no version, or its file. */
  idFor(found: ResolvedImport): string | Promise<string>
  /** Whether the id names a file of a bundle, with or without a version. */
  isDependency(id: string): boolean
  /** Whether the module's default export is a `module.exports`. It never waits for a bundle. */
  needsInterop(id: string): boolean | Promise<boolean>
  /** A module that exports by name what a CommonJS dependency holds, for `export *`. */
  starExportsId(id: string): string
  /** Adds the version of the bundle in use, and waits for it if need be. Rejects if it cannot be made. */
  currentId(id: string): string | Promise<string>
  stopWaitingForCrawl(): void
  /** Resolves to the errors, once all that is known has been bundled. */
  settled(): Promise<Error[]>
  list(): { name: string; file: string; id: string }[]
  close(): Promise<void>
}

export function createOptimizer(
  config: ResolvedConfig,
  resolver: Resolver,
  force = false,
): Optimizer {
  const ids = createBundleIds(config)
  const store = createBundleStore(config)
  // Importers are compiled for a dependency's format.
  const dependencies = createDependencies(config, resolver, () => changes.invalidateModules())
  const isSelected = createSelection(config, resolver)
  const crawlSkipped = signal()
  const scanSkipped = signal()
  let host: OptimizerHost | undefined
  let isOpen = false
  let isScanning = false
  let isClosed = false
  let saved: Bundle[] = []
  const reload = (reason: string): void => host?.reload(reason)

  const bundles = createBundleSet(config, resolver, dependencies, {
    published(current) {
      changes.watchInputs(current)
      const isSaved =
        current.length === saved.length && current.every((bundle) => saved.includes(bundle))
      if (!isSaved) store.save({ ...open().header, bundles: current })
      saved = current
    },
    outdated: reload,
  })
  const changes = createChangeWatch(bundles, resolver, reload)

  /** Plugins may set `force` as late as `buildStart`, so the cache is read at the last moment. */
  const open = lazy((): Restored => {
    const restored = restoreCache(
      config,
      resolver,
      store,
      force || Boolean(config.optimizeDeps.force),
    )
    isOpen = true
    if (!restored.needsScan) saved = restored.bundles
    for (const bundle of restored.bundles) {
      bundles.adopt(bundle)
      for (const entry of bundle.entries) dependencies.add(entry)
    }
    changes.watchInputs(restored.bundles)
    for (const dependency of dependencies.all()) bundles.want(dependency)
    return restored
  })

  function add(found: ResolvedImport, isLate = isOpen && !isScanning): Dependency {
    const dependency = dependencies.add({ ...found, isLate })
    if (isOpen) bundles.want(dependency)
    return dependency
  }

  async function addRemembered({ written, importer }: ResolvedImport): Promise<void> {
    const specifier = matchAlias(config.resolve.alias, written)?.specifier ?? written
    const file = resolver.resolve(specifier, importer, config.resolve)
    const found = file && { written, specifier, importer, file }
    if (found && (await isSelected(found))) add(found, true)
  }

  async function discover(from: OptimizerHost, { remembered, needsScan }: Restored): Promise<void> {
    for (const found of await resolveIncludes(config, resolver)) add(found, false)
    await Promise.allSettled(remembered.map(addRemembered))
    if (!needsScan || config.optimizeDeps.noDiscovery) return
    if (config.optimizeDeps.holdUntilCrawlEnd === false) crawlSkipped.give()
    const { findEntries, scan } = await import('./scan.ts')
    const [entries] = await Promise.all([
      findEntries(config),
      Promise.race([from.crawl.catch(() => {}), crawlSkipped.given]),
    ])
    await scan(config, entries, from, () => isClosed)
  }

  const idOf = ({ name }: Dependency): string => ids.format(`${name}.js`)
  const versionedId = ({ bundle, script }: Placement): string =>
    ids.format(script, ids.versionOf(bundle))

  function dependencyOf(id: string): Dependency | undefined {
    const file = ids.parse(id)
    return file && dependencies.named(file.script.slice(0, -'.js'.length))
  }

  function currentId(id: string): string | Promise<string> {
    if (id.includes('?v=') || !ids.parse(id)) return id
    open()
    const dependency = dependencyOf(id)
    if (!dependency) return id
    return andThen(bundles.handOut(dependency), versionedId)
  }

  return {
    plugin: {
      ...bundlePlugin({
        config,
        resolver,
        ids,
        store,
        dependencies,
        findBundle: (version) =>
          open() && bundles.find((bundle) => ids.versionOf(bundle) === version),
        currentId(id) {
          // A plugin that loads a dependency may be the very one that the crawl or scan waits for.
          scanSkipped.give()
          return currentId(id)
        },
      }),
      ...changes.hooks,
    },
    start(given) {
      if (host || isClosed) return
      host = given
      isScanning = true
      const discovery = discover(given, open())
        .catch((error: unknown) =>
          config.logger.warn(`The dependency scan stopped early: ${formatError(error)}`),
        )
        .finally(() => (isScanning = false))
      bundles.holdFor(Promise.race([discovery, scanSkipped.given]))
    },
    idFor(found) {
      const known = dependencies.at(found.file)
      // A file's own URL is no import of the package: a classic script or a worker may ask for it.
      if (known && (found.written[0] !== '/' || known.written[0] === '/')) return idOf(known)
      return andThen(isSelected(found), (isBundled) => (isBundled ? idOf(add(found)) : found.file))
    },
    isDependency: (id) => ids.parse(id) !== undefined,
    needsInterop(id) {
      const dependency = dependencyOf(id)
      return dependency ? dependencies.needsInterop(dependency) : false
    },
    starExportsId: (id) => STAR_EXPORTS_PREFIX + dependencyOf(id)?.name,
    currentId,
    stopWaitingForCrawl: crawlSkipped.give,
    settled: () => bundles.settled().then(bundles.failures),
    list: () =>
      bundles.current().flatMap((bundle) =>
        bundle.entries.map(({ written, file, name }) => ({
          name: written,
          file,
          id: versionedId({ bundle, script: `${name}.js` }),
        })),
      ),
    async close() {
      isClosed = true
      crawlSkipped.give()
      bundles.close()
    },
  }
}
