import type { ModuleNode } from '../api/module-graph.ts'
import { hasChanged } from '../base/file-signature.ts'
import { shortHash } from '../base/hash.ts'
import { lazy, withLazyFields } from '../base/lazy.ts'
import { isTestRun } from '../compat/test-runs.ts'
import { envEntries, objectCode } from '../config/defines.ts'
import { applyEdits } from '../syntax/text-edits.ts'
import { Activity } from './activity.ts'
import { BarrelImports } from './barrel-imports.ts'
import { DiskView } from './disk-view.ts'
import { importUrlOf } from './import-url.ts'
import type { LinkContext } from './link.ts'
import { ModuleCompiler } from './module-compiler.ts'
import type { PipelineParts } from './parts.ts'
import { createImportResolver } from './resolve-import.ts'
import type { CompiledModule, ImportTarget, Pipeline } from './types.ts'

/** Valid while the node is not invalidated and every file in `inputs` has the same signature. */
interface CacheEntry {
  invalidation: number
  startedAt: number
  work: Promise<CompiledModule | null>
  compiled?: CompiledModule
  inputs: Map<string, string>
}

/** A plugin may invalidate a module each time that it fails on it. */
const MAX_RETRIES = 3

/** Takes an environment's module from URL to code: resolve, load, transform, link. It owns the cache. */
export class ModulePipeline implements Pipeline {
  readonly activity = new Activity()
  readonly failed: Set<ModuleNode>
  readonly #parts: PipelineParts
  readonly #cache = new WeakMap<ModuleNode, CacheEntry>()
  readonly #linking: LinkContext
  readonly #disk = new DiskView()
  /** One string serves all the importers of a module. */
  readonly #specifiers = new WeakMap<ModuleNode, string>()
  readonly #compiler: ModuleCompiler

  constructor(parts: PipelineParts) {
    this.#parts = parts
    this.#linking = this.#createLinkContext()
    this.#compiler = new ModuleCompiler(parts, this.#linking, this.#disk)
    this.failed = this.#compiler.failed
    // A test may mock a barrel.
    if (isTestRun(parts.config)) return
    this.#linking.barrels = new BarrelImports(this.#linking, parts.packages, this.#disk, (node) =>
      this.#compiler.codeOf(node),
    )
  }

  async compileUrl(url: string): Promise<CompiledModule | null> {
    const { ensureStarted, graph } = this.#parts
    await ensureStarted()
    // Every request starts here, so it sees the disk as it is now.
    this.#disk.lookAgain()
    const node = await graph.ensureEntryFromUrl(url)
    this.#parts.onRequest?.(node)
    this.activity.touch()
    return this.compile(node)
  }

  compile(node: ModuleNode): CompiledModule | Promise<CompiledModule | null> {
    const entry = this.#entryOf(node)
    if (!entry) return this.#start(node)
    // Work under way is checked too: it may have read its file before the caller wrote it.
    const changed = this.#changedInput(entry)
    if (changed) {
      const noticed = this.#isNoticed(changed, node, entry)
        ? undefined
        : this.#parts.onMissedChange(changed, this.#disk.signatureOf(changed) !== '')
      this.#parts.graph.invalidateModule(node)
      return this.#start(node, noticed)
    }
    if (!entry.compiled) return entry.work
    return this.#lostAnImport(entry.compiled) ? this.#start(node) : entry.compiled
  }

  async compileWithMap(url: string): Promise<CompiledModule | null> {
    const { dependencies, graph } = this.#parts
    const compiled = await this.compileUrl(url)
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
      aliases: config.resolve.alias,
      tracksBindings: config.experimental.hmrPartialAccept === true,
      envCode,
      graph,
      dependencies,
      resolveImport: createImportResolver(hooks, graph, config.base),
      specifierOf: (node) => (own.dev.moduleRunnerTransform ? node.url : this.#specifierOf(node)),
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

  /** A file that only the barrel tracer has read invalidates no importer, so each finds the change for itself. */
  #isNoticed(file: string, importer: ModuleNode, { startedAt }: CacheEntry): boolean {
    return [...(this.#parts.graph.getModulesByFile(file) ?? [])].some(
      (node) => node !== importer && node.lastInvalidationTimestamp > startedAt,
    )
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

  #start(
    node: ModuleNode,
    after?: Promise<void>,
    retries = MAX_RETRIES,
  ): Promise<CompiledModule | null> {
    const cache = this.#cache
    // A runner's instances go with the result that they were made from, whatever has dropped that.
    const last = cache.get(node)
    if (
      this.#linking.isForRunner &&
      last?.compiled &&
      last.invalidation === node.lastInvalidationTimestamp
    )
      this.#parts.graph.invalidateModule(node)
    const inputs = new Map<string, string>()
    const isLatest = (): boolean =>
      cache.get(node) === entry && entry.invalidation === node.lastInvalidationTimestamp
    const isNew = node.isSelfAccepting === undefined
    const work: Promise<CompiledModule | null> = Promise.resolve(after)
      .then(() => this.#compiler.compile(node, inputs, isLatest))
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
          if (entry.invalidation === node.lastInvalidationTimestamp || retries === 0) throw error
          // The update for the newer code may have left already, so nothing would close this error's overlay.
          this.failed.delete(node)
          return this.#entryOf(node)?.work ?? this.#start(node, undefined, retries - 1)
        },
      )
    const entry: CacheEntry = {
      invalidation: node.lastInvalidationTimestamp,
      startedAt: Date.now(),
      work,
      inputs,
    }
    cache.set(node, entry)
    this.activity.track(node.id!, work)
    return work
  }
}
