import type { PartialResolvedId } from 'rollup'
import { removeQuery, splitQuery } from '../../shared/urls.ts'
import type { ModuleGraph, ModuleName, ModuleNode } from '../api/module-graph.ts'
import { isCSSRequest } from '../base/file-kinds.ts'
import { decodePath, moduleUrlOf, unwrapIdUrl } from '../base/module-url.ts'
import { normalizeId, normalizePath } from '../base/paths.ts'
import { GraphNode } from './module-node.ts'

type ResolveUrl = (url: string) => Promise<PartialResolvedId | null>

interface GraphOptions {
  environment: string
  /** Its modules' instances are bound to those of their imports, and go when these do. */
  isForRunner: boolean
}

/** These only steer the browser and the middlewares. They are no part of a module's name. */
const TRANSPORT_PARAMETERS = /^(?:t=\d{13}|import=?)$/

/** An environment's modules: one node for each module id. Its URL follows from the id. */
export class Graph implements ModuleGraph {
  readonly urlToModuleMap = new Map<string, ModuleNode>()
  readonly idToModuleMap = new Map<string, ModuleNode>()
  readonly fileToModulesMap = new Map<string, Set<ModuleNode>>()
  readonly #root: string
  readonly #resolve: ResolveUrl
  readonly #options: GraphOptions
  /** The other direction of `fileDependents`. */
  readonly #fileDependencies = new Map<ModuleNode, Set<ModuleNode>>()
  /** By URL, until the next turn of the event loop. */
  readonly #recentIds = new Map<string, Promise<string>>()

  constructor(
    root: string,
    resolve: ResolveUrl,
    options: GraphOptions = { environment: 'client', isForRunner: false },
  ) {
    this.#options = options
    this.#root = root
    this.#resolve = resolve
  }

  get environment(): string {
    return this.#options.environment
  }

  getModuleById(id: string): ModuleNode | undefined {
    const node = this.idToModuleMap.get(removeQuery(normalizeId(id), TRANSPORT_PARAMETERS))
    return node && isOnlyReadByStyles(node) ? undefined : node
  }

  getModulesByFile(file: string): Set<ModuleNode> | undefined {
    return this.fileToModulesMap.get(normalizeId(file))
  }

  async getModuleByUrl(url: string): Promise<ModuleNode | undefined> {
    return this.#knownByUrl(url) ?? this.idToModuleMap.get(await this.#lookUp(url))
  }

  /** Frameworks walk the graph for each page's styles, and ask about every import of a package. */
  #lookUp(url: string): Promise<string> {
    if (this.#recentIds.size === 0) setImmediate(() => this.#recentIds.clear())
    if (!this.#recentIds.has(url))
      this.#recentIds.set(
        url,
        this.resolveUrl(url).then(([, id]) => id),
      )
    return this.#recentIds.get(url)!
  }

  async ensureEntryFromUrl(url: string): Promise<ModuleNode> {
    return this.#knownByUrl(url) ?? this.ensureNode((await this.resolveUrl(url))[1])
  }

  async resolveUrl(url: string): ReturnType<ModuleGraph['resolveUrl']> {
    const name = unwrapIdUrl(removeQuery(url, TRANSPORT_PARAMETERS))
    const resolved = await this.#resolve(name)
    // An unresolved URL may still be one that a `load` hook answers.
    const id = resolved?.id ?? name
    return [moduleUrlOf(id, this.#root), id, resolved?.meta]
  }

  createFileOnlyEntry(file: string): ModuleNode {
    return this.ensureNode(normalizePath(file))
  }

  ensureNode(id: string): ModuleNode {
    const known = this.idToModuleMap.get(id)
    if (known) return known
    const node = new GraphNode(moduleUrlOf(id, this.#root), id, this.#options.environment)
    this.idToModuleMap.set(id, node)
    this.urlToModuleMap.set(node.url, node)
    const siblings = this.fileToModulesMap.get(node.file) ?? new Set()
    this.fileToModulesMap.set(node.file, siblings.add(node))
    return node
  }

  /** Drops a node that turned out to name nothing, so that stray requests cannot fill the graph. */
  discard(node: ModuleNode): void {
    if (node.importers.size === 0 && node.isSelfAccepting === undefined) this.remove(node)
  }

  remove({ id }: ModuleName): void {
    const node = this.idToModuleMap.get(id!)
    if (!node) return
    this.setImports(node, new Set())
    this.setFileDependencies(node, [])
    this.idToModuleMap.delete(node.id!)
    if (this.urlToModuleMap.get(node.url) === node) this.urlToModuleMap.delete(node.url)
    const siblings = this.fileToModulesMap.get(node.file!)
    if (siblings?.delete(node) && siblings.size === 0) this.fileToModulesMap.delete(node.file!)
  }

  /** Replaces a module's imports. Returns those that it has dropped. */
  setImports(node: ModuleNode, imported: Set<ModuleNode>): ModuleNode[] {
    const dropped = [...node.importedModules].filter((previous) => !imported.has(previous))
    node.importedModules = imported
    for (const target of imported) target.importers.add(node)
    for (const target of dropped) this.#unlinkIfUnused(node, target)
    return dropped
  }

  /** Replaces the files that a module's transform read. */
  setFileDependencies(node: ModuleNode, files: Iterable<string>): void {
    for (const previous of this.#fileDependencies.get(node) ?? []) {
      previous.fileDependents.delete(node)
      this.#unlinkIfUnused(node, previous)
    }
    const targets = new Set([...files].map((file) => this.ensureNode(file)))
    targets.delete(node)
    for (const target of targets) {
      target.fileDependents.add(node)
      target.importers.add(node)
    }
    if (targets.size > 0) this.#fileDependencies.set(node, targets)
    else this.#fileDependencies.delete(node)
  }

  onFileChange(file: string): void {
    const seen = new Set<ModuleNode>()
    for (const node of this.getModulesByFile(file) ?? []) this.invalidateModule(node, seen)
  }

  /**
   * Importers keep their compiled code, which does not depend on what they import.
   * Only their instances in module runners go, since those are bound to the old instance.
   */
  invalidateModule(
    { id }: ModuleName,
    seen = new Set<ModuleName>(),
    timestamp = Date.now(),
    isHmr = false,
  ): void {
    const node = this.idToModuleMap.get(id!)
    if (!node) return
    if (isHmr) node.lastHMRTimestamp = timestamp
    if (seen.has(node)) return
    seen.add(node)
    const outdated = new Set([node, ...node.fileDependents])
    for (const each of outdated) {
      // It always moves on, so that a transform under way can tell that it is outdated.
      each.lastInvalidationTimestamp = Math.max(timestamp, each.lastInvalidationTimestamp + 1)
      each.transformResult = null
    }
    if (!this.#options.isForRunner) return
    for (const each of outdated) {
      each.revision++
      each.ssrModule = null
      each.ssrError = null
      for (const importer of each.importers) {
        if (importer.importedModules.has(each) && !importer.acceptedHmrDeps.has(each))
          outdated.add(importer)
      }
    }
  }

  invalidateAll(): void {
    const seen = new Set<ModuleNode>()
    for (const node of this.idToModuleMap.values()) this.invalidateModule(node, seen)
  }

  #knownByUrl(url: string): ModuleNode | undefined {
    const name = removeQuery(url, TRANSPORT_PARAMETERS)
    const [path, query] = splitQuery(name)
    // Browsers escape some characters of a query that the id holds plainly.
    return (
      this.urlToModuleMap.get(name) ?? this.urlToModuleMap.get(path + (decodePath(query) ?? query))
    )
  }

  #unlinkIfUnused(importer: ModuleNode, target: ModuleNode): void {
    const isUsed = importer.importedModules.has(target) || target.fileDependents.has(importer)
    if (!isUsed) target.importers.delete(importer)
  }
}

/** The modules that import this one, without those that only read its file. */
export function importersOf(node: ModuleNode): ModuleNode[] {
  return [...node.importers].filter((importer) => importer.importedModules.has(node))
}

/**
 * Such as a template that Tailwind scans. Frameworks ask by id whether the browser has a module, and
 * reload the page for server code only if it has not.
 */
function isOnlyReadByStyles(node: ModuleNode): boolean {
  const { fileDependents, isSelfAccepting } = node
  if (fileDependents.size === 0 || isSelfAccepting !== undefined) return false
  return importersOf(node).length === 0 && [...fileDependents].every(({ id }) => isCSSRequest(id!))
}
