import type { ResolvedConfig } from '../api/plugin-api.ts'
import { fileSignature } from '../base/file-signature.ts'
import { displayPath } from '../base/paths.ts'
import type { Resolver } from '../resolver/resolver.ts'
import type { Bundle } from './bundle.ts'
import { findChange } from './cache/stamps.ts'
import { createBundleStore } from './cache/store.ts'
import type { DependencyRegistry, Dependency } from './dependencies.ts'

export interface BundleSetEvents {
  added(bundle: Bundle): void
  /** `reason` is given when a page may hold the bundle. */
  retired(reason: string | undefined): void
}

/**
 * The bundles in use, kept in step with the cache. A bundle is compared with the disk only when it
 * is needed, so a page never waits for the files of packages that it does not load.
 */
export class BundleSet {
  readonly #config: ResolvedConfig
  readonly #resolver: Resolver
  readonly #dependencies: DependencyRegistry
  readonly #events: BundleSetEvents
  readonly #store
  /** By hash, each after those that it uses. */
  readonly #inUse = new Map<string, Bundle>()
  /** They keep answering, in use or not. */
  readonly #handedOut = new Map<string, Bundle>()
  /** When each one's own files were last found to be up to date. */
  readonly #checked = new Map<Bundle, number>()
  /** Those that are up to date, with all that they use. */
  readonly #sound = new Set<Bundle>()
  readonly #homes = new Map<Dependency, Bundle>()
  readonly #entries = new WeakMap<Bundle, Map<Dependency, Bundle['entries'][number]>>()
  #scanned: string | undefined

  constructor(
    { config, resolver, force }: { config: ResolvedConfig; resolver: Resolver; force: boolean },
    dependencies: DependencyRegistry,
    events: BundleSetEvents,
  ) {
    this.#config = config
    this.#resolver = resolver
    this.#dependencies = dependencies
    this.#events = events
    this.#store = createBundleStore(config, resolver.packages.around(config.root)?.manifest)
    const index = force ? undefined : this.#store.readIndex()
    if (!index) return
    for (const hash of index.bundles) {
      const bundle = this.#store.open(hash)
      if (bundle && this.#canUse(bundle)) this.#adopt(bundle)
    }
    if (this.#inUse.size === index.bundles.length) this.#scanned = index.scanned
  }

  /** False when a bundle that it uses was retired while it was being made. */
  add(bundle: Bundle): boolean {
    if (!this.#canUse(bundle)) return false
    this.#adopt(bundle)
    this.#checked.set(bundle, performance.now())
    this.#sound.add(bundle)
    this.#store.saveBundle(bundle)
    this.#saveIndex()
    return true
  }

  /** The bundle with the dependency's module, if it is up to date. */
  homeOf(dependency: Dependency): Bundle | undefined {
    const bundle = this.#homes.get(dependency)
    return bundle && this.#isCurrent(bundle) ? bundle : undefined
  }

  entryOf(dependency: Dependency, bundle: Bundle): Bundle['entries'][number] | undefined {
    return this.#entries.get(bundle)?.get(dependency)
  }

  /** From here on it stays in memory, whatever happens to the cache. False when that is damaged. */
  handOut(bundle: Bundle): boolean {
    if (this.#handedOut.get(bundle.hash) === bundle) return true
    if (bundle.chunk() === undefined || !bundle.files()) return this.#retire(bundle, 'the cache')
    if (!this.usedBy(bundle).every((used) => this.handOut(used))) return false
    this.#handedOut.set(bundle.hash, bundle)
    return true
  }

  /** For a URL, which a browser may have from an earlier run of the server. */
  find(hash: string): Bundle | undefined {
    const bundle = this.#inUse.get(hash)
    if (bundle && this.#isCurrent(bundle)) this.handOut(bundle)
    return this.#handedOut.get(hash)
  }

  usedBy(bundle: Bundle): Bundle[] {
    return bundle.uses.map((hash) => this.#inUse.get(hash) ?? this.#handedOut.get(hash)!)
  }

  /** Those that a new bundle may take files from. */
  current(): Bundle[] {
    for (const bundle of this.#inUse.values())
      if (this.#isCurrent(bundle) && !bundle.files()) this.#retire(bundle, 'the cache')
    return [...this.#inUse.values()]
  }

  homes(): [Dependency, Bundle][] {
    return [...this.#homes].filter(([, bundle]) => this.#isCurrent(bundle))
  }

  hasRead(file: string): boolean {
    return [...this.#inUse.values()].some(
      (bundle) => file in bundle.inputs && this.#isCurrent(bundle),
    )
  }

  /**
   * Compares with the disk: now what a page may hold, and the rest when it is next needed. A check
   * from after `since` stands.
   */
  doubt(since = Infinity): void {
    for (const [bundle, checkedAt] of this.#checked)
      if (checkedAt < since) this.#checked.delete(bundle)
    this.#sound.clear()
    for (const bundle of this.#inUse.values())
      if (this.#handedOut.has(bundle.hash)) this.#isCurrent(bundle)
  }

  /** Whether the bundles are known to have all that a scan would find. */
  isComplete(): boolean {
    for (const bundle of this.#inUse.values()) this.#isCurrent(bundle)
    return this.#scanned === this.#manifestSignature()
  }

  markComplete(): void {
    this.#scanned = this.#manifestSignature()
    if (this.#inUse.size > 0) this.#saveIndex()
  }

  #manifestSignature(): string {
    const { root } = this.#config
    return fileSignature(`${this.#resolver.packages.around(root)?.folder ?? root}/package.json`)
  }

  #canUse({ uses }: Bundle): boolean {
    return uses.every((hash) => this.#inUse.has(hash))
  }

  #adopt(bundle: Bundle): void {
    const entries = new Map(
      bundle.entries.map((entry) => [this.#dependencies.add(entry.dependency), entry]),
    )
    for (const found of bundle.lazyImports) this.#dependencies.add(found)
    for (const dependency of entries.keys()) this.#homes.set(dependency, bundle)
    this.#entries.set(bundle, entries)
    this.#inUse.set(bundle.hash, bundle)
    this.#events.added(bundle)
  }

  #isCurrent(bundle: Bundle): boolean {
    if (this.#inUse.get(bundle.hash) !== bundle) return false
    if (this.#sound.has(bundle)) return true
    if (!this.usedBy(bundle).every((used) => this.#isCurrent(used))) return false
    const restamp = (): void => this.#store.saveRecord(bundle)
    const isChecked = this.#checked.has(bundle)
    const changed = !isChecked && findChange(bundle, this.#config, this.#resolver, restamp)
    if (changed)
      return this.#retire(bundle, `the dependency ${displayPath(changed, this.#config.root)}`)
    if (!isChecked) this.#checked.set(bundle, performance.now())
    this.#sound.add(bundle)
    return true
  }

  /** Takes it out of use, with every bundle that takes files from it. */
  #retire(outdated: Bundle, cause: string): false {
    let isInPage = false
    for (const bundle of this.#inUse.values()) {
      if (bundle !== outdated && this.#canUse(bundle)) continue
      this.#inUse.delete(bundle.hash)
      this.#checked.delete(bundle)
      this.#sound.delete(bundle)
      isInPage ||= this.#handedOut.has(bundle.hash)
      for (const dependency of this.#entries.get(bundle)!.keys()) {
        this.#homes.delete(dependency)
        this.#dependencies.doubtFormat(dependency)
      }
    }
    this.#scanned = undefined
    this.#events.retired(isInPage ? `${cause} has changed` : undefined)
    return false
  }

  #saveIndex(): void {
    const bundles = [...this.#inUse.keys()]
    this.#store.saveIndex({ scanned: this.#scanned, bundles })
  }
}
