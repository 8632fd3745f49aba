import { withoutQuery } from '../../shared/urls.ts'
import type { ModuleNode, TransformResult } from '../api/module-graph.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { createDebug } from '../base/debug.ts'
import { hasChanged, isSignatureOfFile } from '../base/file-signature.ts'
import { shortHash } from '../base/hash.ts'
import { lazy, withLazyFields } from '../base/lazy.ts'
import type { Memo } from '../base/memo.ts'
import { displayPath, isAbsolutePath } from '../base/paths.ts'
import { envEntries, objectCode } from '../config/defines.ts'
import type { ModuleHooks } from '../container/module-hooks.ts'
import { ModuleRun } from '../container/module-run.ts'
import type { CompileStart, Recall } from '../container/recall.ts'
import { importersOf, type Graph } from '../graph/module-graph.ts'
import type { FileGuard } from '../http/file-guard.ts'
import { applyEdits } from '../syntax/text-edits.ts'
import { Activity } from './activity.ts'
import { LinkedModule, recordLinks, RestoredModule, unlinkedStylesheet } from './compile.ts'
import type { Dependencies } from './dependencies.ts'
import { DiskView } from './disk-view.ts'
import { importUrlOf } from './import-url.ts'
import type { LinkContext, Linked } from './link.ts'
import { createImportResolver } from './resolve-import.ts'
import { linkWithMemo, restoreLinks } from './stored-links.ts'
import type { CompiledModule, ImportTarget, Pipeline } from './types.ts'
import { watchedFilesOf } from './watched-files.ts'

export interface PipelineParts {
  config: ResolvedConfig
  hooks: ModuleHooks
  graph: Graph
  guard: FileGuard
  dependencies: Dependencies
  memo: Memo
  /** Runs the plugins' `buildStart`, unless it has begun. */
  ensureStarted(): Promise<void> | undefined
  /** Undefined where nothing is kept between runs. */
  recall?(start: CompileStart): Recall | undefined
  /** What a module's node shows as its `transformResult`. */
  resultOf(compiled: CompiledModule): TransformResult
  /** Someone outside has asked for this module. */
  onRequest?(node: ModuleNode): void
  /** A module's file was read: the watcher should cover it. */
  onFileUsed(file: string): void
  /** A file differs from what was compiled, and the watcher has not said so. */
  onMissedChange(file: string, exists: boolean): Promise<void>
  /** These modules lost their last importer. */
  onPrune(nodes: ModuleNode[]): void
}

/** Valid while the node is not invalidated and every file in `inputs` has the same signature. */
interface CacheEntry {
  invalidation: number
  work: Promise<CompiledModule | null>
  compiled?: CompiledModule
  inputs: Map<string, string>
}

/** Takes an environment's module from URL to code: resolve, load, transform, link. It owns the cache. */
export class ModulePipeline implements Pipeline {
  readonly activity = new Activity()
  /** The modules whose last compile failed. A change to any file may mend them. */
  readonly failed = new Set<ModuleNode>()
  readonly #parts: PipelineParts
  readonly #cache = new WeakMap<ModuleNode, CacheEntry>()
  readonly #linking: LinkContext
  readonly #disk = new DiskView()
  /** One string serves all the importers of a module. */
  readonly #specifiers = new WeakMap<ModuleNode, string>()
  readonly #debug = createDebug('transform')

  constructor(parts: PipelineParts) {
    this.#parts = parts
    this.#linking = this.#createLinkContext()
  }

  async compileUrl(url: string): Promise<CompiledModule | null> {
    const { ensureStarted, graph } = this.#parts
    await ensureStarted()
    // Every request starts here, so it sees the disk as it is now.
    this.#disk.lookAgain()
    const node = await graph.ensureEntryFromUrl(url)
    this.#parts.onRequest?.(node)
    return this.compile(node)
  }

  compile(node: ModuleNode): CompiledModule | Promise<CompiledModule | null> {
    const entry = this.#entryOf(node)
    if (!entry) return this.#start(node)
    // Work under way is checked too: it may have read its file before the caller wrote it.
    const changed = this.#changedInput(entry)
    if (changed) {
      const noticed = this.#parts.onMissedChange(changed, this.#disk.signatureOf(changed) !== '')
      this.#parts.graph.invalidateModule(node)
      return this.#start(node, noticed)
    }
    if (!entry.compiled) return entry.work
    return this.#lostAnImport(entry.compiled) ? this.#start(node) : entry.compiled
  }

  async compileWithMap(url: string): Promise<CompiledModule | null> {
    const { dependencies, graph } = this.#parts
    const compiled = await this.compileUrl(url)
    await compiled?.prepareMap?.()
    if (!compiled || !(await dependencies.prepareMap(compiled.node.id!))) return compiled
    graph.invalidateModule(compiled.node)
    return this.compile(compiled.node)
  }

  targetOf(node: ModuleNode): ImportTarget | Promise<ImportTarget> {
    const { config, dependencies, graph } = this.#parts
    if (!dependencies.isDependency(node.id!)) {
      const { url, lastHMRTimestamp: stamp } = node
      return { node, url: stamp ? importUrlOf(url, config.base, stamp) : this.#specifierOf(node) }
    }
    const toTarget = (id: string): ImportTarget => {
      const current = graph.ensureNode(id)
      return { node: current, url: this.#specifierOf(current) }
    }
    const id = dependencies.currentId(node.id!)
    return typeof id === 'string' ? toTarget(id) : id.then(toTarget)
  }

  async render(compiled: CompiledModule): ReturnType<Pipeline['render']> {
    const edits = []
    for (const { node, specifier, start, end } of compiled.imports) {
      const url = node ? (await this.targetOf(node)).url : specifier
      if (url !== specifier) edits.push({ start, end, text: JSON.stringify(url).slice(1, -1) })
    }
    const digest =
      edits.length > 0
        ? shortHash(compiled.hash + edits.map((edit) => edit.text).join())
        : compiled.hash
    const result = { code: applyEdits(compiled.code, edits), etag: `W/"${digest}"` }
    return withLazyFields(result, { map: () => compiled.map })
  }

  /** A new file may be what an import has lacked. */
  retryUnresolved(): void {
    const { graph } = this.#parts
    if (this.#linking.consumer === 'client') return
    for (const node of graph.idToModuleMap.values())
      if (this.cached(node)?.imports.some((site) => site.failure)) graph.invalidateModule(node)
  }

  cached(node: ModuleNode): CompiledModule | undefined {
    return this.#entryOf(node)?.compiled
  }

  inputsOf(node: ModuleNode): ReadonlyMap<string, string> {
    return this.#entryOf(node)?.inputs ?? new Map()
  }

  /** The files that differ from what the modules were compiled from. */
  changedFiles(): Set<string> {
    this.#disk.lookAgain()
    const files = new Set<string>()
    for (const node of this.#parts.graph.idToModuleMap.values()) {
      const entry = this.#entryOf(node)
      const changed = entry && this.#changedInput(entry)
      if (changed) files.add(changed)
    }
    return files
  }

  /** Gives a test of whether a module that has had one result so far still compiles to it. */
  rememberFirstResults(): (node: ModuleNode) => Promise<boolean> {
    const hashes = new Map<ModuleNode, string | undefined>()
    const { graph, config } = this.#parts
    for (const node of graph.idToModuleMap.values()) {
      const entry = node.lastInvalidationTimestamp === 0 && this.#entryOf(node)
      // Code holds only an asset's URL, and so does not show that the asset has changed.
      if (entry && !config.assetsInclude(this.#changedInput(entry) ?? ''))
        hashes.set(node, entry.compiled?.hash)
    }
    return async (node) => {
      const now = hashes.get(node) && (await Promise.resolve(this.compile(node)).catch(() => null))
      return Boolean(now && now.hash === hashes.get(node))
    }
  }

  #createLinkContext(): LinkContext {
    const { config, hooks, graph, dependencies } = this.#parts
    const own = hooks.environment.config
    const envCode = lazy(() => objectCode(envEntries(own)))
    const shaping = [own.consumer, own.dev.moduleRunnerTransform, config.base, config.root]
    return {
      settings: lazy(() => shortHash(JSON.stringify([shaping, config.experimental, envCode()]))),
      consumer: own.consumer,
      isForRunner: own.dev.moduleRunnerTransform,
      base: config.base,
      publicDir: config.publicDir,
      tracksBindings: config.experimental.hmrPartialAccept === true,
      envCode,
      graph,
      dependencies,
      resolveImport: createImportResolver(hooks, graph, config.base),
      specifierOf: (node) => this.#specifierOf(node),
    }
  }

  #specifierOf(node: ModuleNode): string {
    let specifier = this.#specifiers.get(node)
    if (!specifier)
      this.#specifiers.set(node, (specifier = importUrlOf(node.url, this.#parts.config.base)))
    return specifier
  }

  #entryOf(node: ModuleNode): CacheEntry | undefined {
    const entry = this.#cache.get(node)
    if (entry?.invalidation !== node.lastInvalidationTimestamp) return undefined
    // Some plugins invalidate a module by clearing its result.
    return entry.compiled && !node.transformResult ? undefined : entry
  }

  #changedInput(entry: CacheEntry): string | undefined {
    for (const [file, signature] of entry.inputs) {
      if (this.#disk.signatureOf(file) !== signature) return file
    }
    return undefined
  }

  /** An import that led to a file which is gone may now lead to another, as after a rename. */
  #lostAnImport({ imports }: CompiledModule): boolean {
    return imports.some(
      ({ node }) =>
        node &&
        this.#cache.get(node)?.inputs.get(node.file!) &&
        !this.#disk.signatureOf(node.file!),
    )
  }

  #start(node: ModuleNode, after?: Promise<void>): Promise<CompiledModule | null> {
    const cache = this.#cache
    const inputs = new Map<string, string>()
    const isLatest = (): boolean =>
      cache.get(node) === entry && entry.invalidation === node.lastInvalidationTimestamp
    const isNew = node.isSelfAccepting === undefined
    const work = Promise.resolve(after)
      .then(() => this.#build(node, inputs, isLatest))
      .then(
        (compiled) => {
          // No update follows an edit to a module that no page has had.
          if (!isLatest()) return isNew && hasChanged(inputs) ? this.compile(node) : compiled
          if (compiled) entry.compiled = compiled
          else cache.delete(node)
          this.failed.delete(node)
          return compiled
        },
        (error: unknown) => {
          if (cache.get(node) === entry) cache.delete(node)
          throw error
        },
      )
    const entry: CacheEntry = { invalidation: node.lastInvalidationTimestamp, work, inputs }
    cache.set(node, entry)
    this.activity.track(node.id!, work)
    return work
  }

  async #build(
    node: ModuleNode,
    inputs: Map<string, string>,
    isLatest: () => boolean,
    isFirst = node.lastInvalidationTimestamp === 0 && node.isSelfAccepting === undefined,
    mayRecall = true,
  ): Promise<CompiledModule | null> {
    const { config, hooks, graph, dependencies, memo } = this.#parts
    const start = this.#debug && performance.now()
    const run = new ModuleRun(node.id!)
    const isDependency = dependencies.isDependency(run.id)
    // The signature comes before the read: a write in between then counts as a change.
    const { signature = '', isRealPath = false } = isDependency
      ? {}
      : this.#disk.inspect(node.file!)
    // A route such as `/home` may spell a folder of the disk, which is never read.
    const isOnDisk = isSignatureOfFile(signature)
    if (isOnDisk && this.#linking.consumer === 'client') this.#authorize(node, isRealPath)
    if (isOnDisk && isAbsolutePath(node.file!)) {
      inputs.set(node.file!, signature)
      this.#parts.onFileUsed(node.file!)
    }

    const facts = { node, run, isOnDisk, isDependency, signature, isFirst, mayRecall }
    const recall = this.#parts.recall?.(facts)
    const snapshot = recall?.snapshot()
    const links = snapshot && (await restoreLinks(snapshot.links, node, this.#linking))
    if (links) {
      snapshot.adopt({ watched: [], inputs, failures: 0, isCurrent: isLatest })
      return this.#publish(new RestoredModule(run, node, links, snapshot), links, isLatest())
    }

    let watched: string[] | undefined
    let isRetried = false
    try {
      if (!(await (recall ? recall.load() : hooks.load(run, isOnDisk)))) {
        graph.discard(node)
        return null
      }
      await hooks.transform(run)
      const linked =
        node.type === 'css'
          ? unlinkedStylesheet(run.code)
          : await linkWithMemo(run, node, this.#linking, memo)
      const failures = linked.imports.filter((site) => site.failure).length
      if ((isRetried = recall?.isSound(failures) === false))
        return this.#build(node, inputs, isLatest, isFirst, false)
      const compiled = new LinkedModule(run, node, linked, isDependency)
      if (run.watchFiles) {
        watched = await watchedFilesOf(run, hooks)
        for (const file of [...watched, ...run.watchFiles].map(withoutQuery)) {
          if (!inputs.has(file)) inputs.set(file, this.#disk.readSignature(file))
        }
      }
      this.#publish(compiled, linked, isLatest())
      const outcome = { watched: watched ?? [], inputs, failures, isCurrent: isLatest }
      recall?.finish({ links: linked.toStored, ...outcome })
      this.#debug?.(
        `${(performance.now() - start!).toFixed(1)} ms ${displayPath(run.id, config.root)}`,
      )
      return compiled
    } catch (error) {
      // The fault may lie in a stored result, or in a hook that was spared.
      if ((isRetried = recall?.hasRecalled === true))
        return this.#build(node, inputs, isLatest, isFirst, false)
      this.failed.add(node)
      // From now on an edit to it matters to the page.
      node.isSelfAccepting ??= false
      throw error
    } finally {
      if (!isRetried) {
        watched ??= run.watchFiles ? await watchedFilesOf(run, hooks) : []
        for (const file of watched) this.#parts.onFileUsed(withoutQuery(file))
        graph.setFileDependencies(node, watched)
      }
    }
  }

  /** An outdated result still answers its own request, but must not overwrite a newer one. */
  #publish(compiled: CompiledModule, linked: Linked, isLatest: boolean): CompiledModule {
    const { node } = compiled
    if (isLatest || node.isSelfAccepting === undefined) {
      const orphans = recordLinks(this.#parts.graph, node, linked)
      if (orphans.length > 0) this.#parts.onPrune(orphans)
    }
    if (isLatest) node.transformResult = this.#parts.resultOf(compiled)
    return compiled
  }

  /** A file outside the allowed folders is served when a module that is served imports it. */
  #authorize(node: ModuleNode, isRealPath: boolean): void {
    const { guard, graph } = this.#parts
    if (isRealPath ? guard.allowsRealPath(node.file!) : guard.allows(node.file!)) return
    if (importersOf(node).length > 0) guard.admit(node.file!)
    else graph.discard(node)
    guard.assertAllowed(node.file!)
  }
}
