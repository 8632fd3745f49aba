import { withoutQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { createDebug } from '../base/debug.ts'
import { isSignatureOfFile } from '../base/file-signature.ts'
import { displayPath, isAbsolutePath } from '../base/paths.ts'
import { ModuleRun } from '../container/module-run.ts'
import { importersOf } from '../graph/module-graph.ts'
import { LinkedModule, recordLinks, unlinkedStylesheet, type HashedLinks } from './compile.ts'
import type { DiskView } from './disk-view.ts'
import type { LinkContext } from './link.ts'
import type { CompilerParts } from './parts.ts'
import { linkWithMemo } from './stored-links.ts'
import { StoredModules } from './stored-modules.ts'
import type { CompiledModule } from './types.ts'
import { watchedFilesOf } from './watched-files.ts'

/** A module on its way through the plugins. */
interface Transforming {
  /** Of its node and its file, as it began. */
  state: string
  run: ModuleRun
  isLoaded: Promise<boolean>
  /** It was begun for the barrel tracer, and no compile has taken it over. */
  isUnclaimed?: boolean
}

/** Loads, transforms and links one module, and writes the result into the graph. */
export class ModuleCompiler {
  /** The modules whose last compile failed. A change to any file may mend them. */
  readonly failed = new Set<ModuleNode>()
  readonly #parts: CompilerParts
  readonly #linking: LinkContext
  readonly #disk: DiskView
  readonly #stored: StoredModules
  readonly #latest = new WeakMap<ModuleNode, Transforming>()
  readonly #debug = createDebug('transform')
  readonly #debugStore = createDebug('restart')

  constructor(parts: CompilerParts, linking: LinkContext, disk: DiskView) {
    this.#parts = parts
    this.#linking = linking
    this.#disk = disk
    this.#stored = new StoredModules(parts.hooks, linking, parts.memo)
  }

  /** Fills `inputs` with the signature of each file that it reads. Null when nothing loads the module. */
  async compile(
    node: ModuleNode,
    inputs: Map<string, string>,
    isLatest: () => boolean,
  ): Promise<CompiledModule | null> {
    const { config, hooks, graph, dependencies, memo } = this.#parts
    const start = performance.now()
    const isDependency = dependencies.isDependency(node.id!)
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

    const key = isOnDisk ? this.#stored.inputsOf(node, signature) : undefined
    const restoring = key && this.#stored.restore(node, key, signature)
    const restored = restoring instanceof Promise ? await restoring : restoring
    if (restored) {
      this.#debugStore?.(`${node.id} comes from the store whole`)
      graph.setFileDependencies(node, [])
      return this.#publish(...restored, isLatest())
    }

    const begun = this.#currentOf(node, signature)
    // The files that it has watched may have changed since.
    const { run, isLoaded } =
      begun?.isUnclaimed && !begun.run.watchFiles
        ? Object.assign(begun, { isUnclaimed: false })
        : this.#transform(node, signature)
    let watched: string[] | undefined
    try {
      if (!(await isLoaded)) {
        graph.discard(node)
        return null
      }
      const linked =
        node.type === 'css'
          ? unlinkedStylesheet(run.code)
          : await linkWithMemo(run, node, this.#linking, memo)
      const compiled = new LinkedModule(
        { code: run.code, traced: () => run },
        node,
        linked,
        isDependency,
      )
      if (run.watchFiles) {
        watched = await watchedFilesOf(run, hooks)
        for (const file of [...watched, ...run.watchFiles, ...(linked.consulted ?? [])].map(
          withoutQuery,
        )) {
          if (!inputs.has(file)) inputs.set(file, this.#disk.readSignature(file))
        }
      }
      this.#publish(compiled, linked, isLatest())
      if (key) this.#stored.keep(run, linked, key, signature, start)
      this.#debug?.(
        `${(performance.now() - start).toFixed(1)} ms ${displayPath(run.id, config.root)}`,
      )
      return compiled
    } catch (error) {
      this.failed.add(node)
      // From now on an edit to it matters to the page.
      node.isSelfAccepting ??= false
      throw error
    } finally {
      watched ??= run.watchFiles ? await watchedFilesOf(run, hooks) : []
      for (const file of watched) this.#parts.onFileUsed(withoutQuery(file))
      graph.setFileDependencies(node, watched)
    }
  }

  /** A module after the plugins. They run once for this and for its compile, whichever comes first. */
  async codeOf(node: ModuleNode): Promise<string | undefined> {
    const signature = this.#disk.readSignature(node.file!)
    const { run, isLoaded } =
      this.#currentOf(node, signature) ??
      Object.assign(this.#transform(node, signature), { isUnclaimed: true })
    return (await isLoaded) ? run.code : undefined
  }

  #currentOf(node: ModuleNode, signature: string): Transforming | undefined {
    const latest = this.#latest.get(node)
    return latest?.state === `${node.lastInvalidationTimestamp} ${signature}` ? latest : undefined
  }

  #transform(node: ModuleNode, signature: string): Transforming {
    const { hooks } = this.#parts
    const run = new ModuleRun(node.id!)
    const transform = async (): Promise<boolean> =>
      (await hooks.load(run, isSignatureOfFile(signature))) && (await hooks.transform(run), true)
    const state = `${node.lastInvalidationTimestamp} ${signature}`
    this.#latest.set(node, { state, run, isLoaded: transform() })
    return this.#latest.get(node)!
  }

  /** An outdated result still answers its own request, but must not overwrite a newer one. */
  #publish(compiled: CompiledModule, linked: HashedLinks, isLatest: boolean): CompiledModule {
    const { node } = compiled
    if (isLatest || node.isSelfAccepting === undefined) {
      const dropped = recordLinks(this.#parts.graph, node, linked)
      if (dropped.length > 0) this.#parts.onPrune(dropped, node)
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
