/** The barrel tracer for packages that are served file by file: workspace, excluded and server packages. */
import path from 'node:path'
import { withoutQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { andThen } from '../base/promises.ts'
import type { Graph } from '../graph/module-graph.ts'
import { createBarrels, type Barrels } from '../resolver/barrels.ts'
import type { Packages } from '../resolver/packages.ts'
import { createSideEffectsReader } from '../resolver/side-effects.ts'
import { readClauses } from '../syntax/import-clauses.ts'
import { outlineOf } from '../syntax/outline.ts'
import type { Dependencies } from './dependencies.ts'
import type { DependencyImport } from './dependency-imports.ts'
import type { DiskView } from './disk-view.ts'
import type { ResolveImport } from './resolve-import.ts'

export interface TracedImport {
  /** Each with the name that it takes. */
  imports: (DependencyImport & { name: string })[]
  /** The files of the barrels that were passed over. An edit to one concerns the importer. */
  skipped: string[]
  /** The files whose imports showed that no cycle is in the way. */
  consulted: string[]
}

interface Linking {
  graph: Pick<Graph, 'ensureNode'>
  dependencies: Dependencies
  resolveImport: ResolveImport
}

export class BarrelImports {
  readonly #barrels: Barrels
  readonly #linking: Linking
  readonly #packages: Packages
  readonly #sideEffectsOf: (id: string) => boolean | undefined
  readonly #disk: DiskView
  /** The state in which the tracer has read each module. */
  readonly #read = new Map<ModuleNode, string>()

  /** `codeOf` gives a module after the plugins. It must not wait for linking, which waits for the tracer. */
  constructor(
    linking: Linking,
    packages: Packages,
    disk: DiskView,
    codeOf: (node: ModuleNode) => Promise<string | undefined>,
  ) {
    this.#linking = linking
    this.#packages = packages
    this.#disk = disk
    this.#sideEffectsOf = createSideEffectsReader(packages)
    const resolve = (specifier: string, importer: string) =>
      andThen(linking.resolveImport(specifier, importer), (target) =>
        typeof target === 'object' && !linking.dependencies.isDependency(target.id!)
          ? target.id!
          : undefined,
      )
    const read = async (id: string): ReturnType<typeof outlineOf> => {
      const node = linking.graph.ensureNode(id)
      this.#read.set(node, this.#stateOf(node))
      return outlineOf((await codeOf(node))!, id)
    }
    this.#barrels = createBarrels({ resolve, read }, packages)
  }

  /** A quick test. Within a package, its barrel leads back to the importer. */
  mayTrace(specifier: string, target: ModuleNode, importer: ModuleNode): boolean {
    if (/^[./]/.test(specifier) || this.#sideEffectsOf(target.id!) !== false) return false
    const [own, other] = [importer, target].map(({ file }) =>
      this.#packages.around(path.posix.dirname(file!)),
    )
    return own?.folder !== other?.folder
  }

  /** Imports of each name from its own module, in the barrel's order. Undefined unless every name is traced. */
  async trace(statement: string, barrel: ModuleNode): Promise<TracedImport | undefined> {
    if ([...this.#read].some(([node, state]) => this.#stateOf(node) !== state)) {
      this.#barrels.clear()
      this.#read.clear()
    }
    const { keyword, clauses } = readClauses(statement)
    if (clauses.length === 0 || clauses.some(({ imported }) => !/^[\w$]+$/.test(imported)))
      return undefined
    const traces = await Promise.all(
      clauses.map(({ imported }) => this.#barrels.trace(barrel.id!, imported)),
    )
    if (!traces.every((trace) => trace !== undefined)) return undefined
    const imports = traces
      .map(({ file, name, position }, at) => ({
        before: `${keyword} { ${JSON.stringify(name)} as ${clauses[at].local} } from `,
        node: this.#linking.graph.ensureNode(file),
        after: ';',
        name,
        position,
      }))
      .sort((a, b) => a.position - b.position)
    const consulted = await this.#barrels.reachedFrom(traces.map(({ file }) => file))
    return {
      imports,
      skipped: traces.flatMap(({ skipped }) => skipped.map((each) => withoutQuery(each.barrel))),
      consulted: consulted.map(withoutQuery),
    }
  }

  #stateOf(node: ModuleNode): string {
    return `${node.lastInvalidationTimestamp} ${this.#disk.signatureOf(node.file!)}`
  }
}
