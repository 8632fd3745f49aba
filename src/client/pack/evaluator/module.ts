import type { NamespaceHandler } from './namespace.ts'
import type { Getter, ModuleBody, ModuleRecord } from '../../../shared/module-record.ts'

/** What the page does for the modules that it holds. */
export interface ModuleHost {
  /** The module that a static import names. The host has it by the time of linking. */
  resolve(specifier: string, importer: SourceModule): Module
  importDynamically(specifier: unknown, options: unknown, importer: SourceModule): Promise<object>
  createMeta(module: SourceModule): object
  /** Some module has assigned to a variable that it exports. */
  onAssignment?(): void
}

export type Module = SourceModule | ForeignModule

/** Stands for a list until the module has its own, which is then made in its exact size. */
const NONE = Object.freeze([]) as never[]

abstract class BaseModule {
  /** Names the module in errors. */
  readonly url: string
  /** The exports that have been traced to their variables. Most modules never need the table. */
  resolved: Map<string, Getter> | undefined
  /** The binding behind `export * as name`. */
  namespaceGetter: Getter | undefined

  constructor(url: string) {
    this.url = url
  }
}

/** A module that the platform's own loader has run. */
export class ForeignModule extends BaseModule {
  readonly status = 'foreign'
  readonly namespace: Record<string, unknown>

  constructor(url: string, namespace: object) {
    super(url)
    this.namespace = namespace as Record<string, unknown>
  }
}

/** The state of a module in function form. The fields are ECMAScript's, for a Cyclic Module Record. */
export class SourceModule extends BaseModule {
  readonly record: ModuleRecord
  readonly host: ModuleHost
  status: 'unlinked' | 'linked' | 'evaluating' | 'evaluating-async' | 'evaluated' = 'unlinked'
  /** One for each import entry. Set when linking begins. */
  dependencies: Module[] = NONE
  /** The last walk that reached it while linking. */
  linkWalk: object | undefined
  /** The modules behind its `export *` statements. */
  stars: Module[] | undefined
  /** What its body has handed over. */
  getters: Getter[] = NONE
  indirectExports: Map<string, [from: Module, imported: string | null]> | undefined
  /** What its body reads its imports from. */
  slots: Parameters<ModuleBody>[3] = NONE
  steps: ReturnType<ModuleBody> | undefined
  namespace: NamespaceHandler<SourceModule> | undefined
  /** Another module holds the namespace, and may show it in a console. */
  isNamespaceShared = false

  failure: { error: unknown } | undefined
  index = 0
  ancestorIndex = 0
  cycleRoot: SourceModule = this
  /** Its place in the order of asynchronous evaluation while that lasts, and otherwise 0. */
  asyncOrder = 0
  pendingDependencies = 0
  asyncParents: SourceModule[] | undefined
  completion: { promise: Promise<void>; resolve(): void; reject(error: unknown): void } | undefined

  constructor(url: string, record: ModuleRecord, host: ModuleHost) {
    super(url)
    this.record = record
    this.host = host
  }
}
