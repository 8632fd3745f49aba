import type { ModuleLink, ModuleState } from '../../shared/inspector-protocol.ts'
import { withoutQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { displayPath, statOf } from '../base/paths.ts'
import { importersOf } from '../graph/module-graph.ts'
import type { InspectorParts } from './parts.ts'

/**
 * The modules that the inspector may show, as they are for one request: those that were compiled
 * for the environment, and those that they import.
 */
export class Catalog {
  readonly #parts: InspectorParts
  /** Importers name a dependency without its version, and its code belongs to the id with one. */
  readonly #dependencies: Map<string, { name: string; id: string; bytes: number }>

  constructor(parts: InspectorParts) {
    this.#parts = parts
    this.#dependencies = new Map(
      parts.optimizer.list().map((one) => [withoutQuery(one.id), { ...one, name: labelOf(one) }]),
    )
  }

  all(): ModuleNode[] {
    return [...this.#parts.graph.idToModuleMap.values()].filter((node) => this.has(node))
  }

  find(url: string): ModuleNode | undefined {
    const node = this.#parts.graph.urlToModuleMap.get(url)
    return node && this.has(node) ? node : undefined
  }

  /** A dependency is listed once, without the chunks of its bundle. */
  has(node: ModuleNode): boolean {
    if (this.isDependency(node)) return this.#dependencies.has(node.id!)
    return node.isSelfAccepting !== undefined || importersOf(node).length > 0
  }

  isDependency(node: ModuleNode): boolean {
    return this.#parts.optimizer.isDependency(node.id!)
  }

  linkTo(node: ModuleNode): ModuleLink {
    const name = this.#dependencies.get(node.file!)?.name
    return { url: node.url, name: name ?? displayPath(node.id!, this.#parts.config.root) }
  }

  /** The node whose code the browser gets for this one. */
  served(node: ModuleNode): ModuleNode {
    const id = this.#dependencies.get(node.id!)?.id
    return (id && this.#parts.graph.idToModuleMap.get(id)) || node
  }

  /** The other direction of `served`. */
  listed(node: ModuleNode): ModuleNode {
    return (this.isDependency(node) && this.#parts.graph.idToModuleMap.get(node.file!)) || node
  }

  codeOf(node: ModuleNode): string | undefined {
    return this.#parts.pipeline.cached(this.served(node))?.code
  }

  /** A dependency's own module is a few lines, so it counts with its share of a chunk. */
  bytesOf(node: ModuleNode): number | undefined {
    const code = this.codeOf(node)
    if (code === undefined) return undefined
    return this.#dependencies.get(node.id!)?.bytes ?? Buffer.byteLength(code)
  }

  stateOf(node: ModuleNode): ModuleState {
    if (this.#parts.pipeline.failed.has(this.served(node))) return 'failed'
    return this.codeOf(node) === undefined ? 'waiting' : 'compiled'
  }

  /** Why the module may not be run through the plugins and shown. The guard is asked each time. */
  refusalOf(node: ModuleNode): string | undefined {
    const { file, isSelfAccepting } = this.served(node)
    if (statOf(file!) && !this.#parts.guard.allows(file!))
      return 'The server does not serve this file. See server.fs.allow and server.fs.deny.'
    return isSelfAccepting === undefined ? 'No page has asked for this module yet.' : undefined
  }
}

export function labelOf({ name, member }: { name: string; member?: string }): string {
  return member ? `${name} { ${member} }` : name
}
