import { AMBIGUOUS, FEW_EXPORTS, namespaceOf, ownNamespaceOf, resolveExport } from './exports.ts'
import type { Module, SourceModule } from './module.ts'
import {
  DEFAULT_VARIABLE,
  EXPORTS_ALL,
  NOTES_ASSIGNMENTS,
  USES_META,
  USES_NAMESPACE,
  type Getter,
  type ImportEntry,
} from '../../../shared/module-record.ts'

/**
 * Binds every import below `root`, and runs nothing. Throws the SyntaxError that a browser gives
 * for a missing export. A module with top-level await can be evaluated one microtask later.
 *
 * This runs once in a page, and so unoptimized. Indexes cost far less there than iterators,
 * callbacks and destructuring.
 */
export function link(root: SourceModule): void {
  const modules = unlinkedModules(root)
  for (let at = 0; at < modules.length; at++) if (!modules[at].steps) instantiate(modules[at])
  for (let at = 0; at < modules.length; at++) bindImports(modules[at])
  for (let at = 0; at < modules.length; at++) modules[at].status = 'linked'
}

/** Dependencies come first, so a long chain of re-exports is traced one step for each module. */
function unlinkedModules(root: SourceModule): SourceModule[] {
  if (root.status !== 'unlinked') return []
  const ordered: SourceModule[] = []
  const path = [enter(root, ordered)]
  while (path.length > 0) {
    const step = path[path.length - 1]
    const { dependencies } = step.module
    let next: SourceModule | undefined
    while (!next && step.next < dependencies.length) {
      const dependency = dependencies[step.next++]
      if (dependency.status === 'unlinked' && dependency.linkWalk !== ordered) next = dependency
    }
    if (next) path.push(enter(next, ordered))
    else ordered.push(path.pop()!.module)
  }
  return ordered
}

function enter(module: SourceModule, walk: object): { module: SourceModule; next: number } {
  module.linkWalk = walk
  if (!module.steps) {
    const imports = module.record[0]
    const dependencies = (module.dependencies = Array<Module>(imports.length))
    for (let at = 0; at < imports.length; at++)
      dependencies[at] = module.host.resolve(imports[at][0], module)
  }
  return { module, next: 0 }
}

function instantiate(module: SourceModule): void {
  const { host, dependencies, record } = module
  const { 0: imports, 2: flags, 3: body } = record
  let count = 0
  for (let at = 0; at < imports.length; at++) count += slotCountOf(imports[at][1])
  const slots = (module.slots = Array<SourceModule['slots'][number]>(count))
  for (let at = 0, slot = 0; at < imports.length; slot += slotCountOf(imports[at++][1])) {
    const use = imports[at][1]
    const dependency = dependencies[at]
    if (use === EXPORTS_ALL) (module.stars ??= []).push(dependency)
    else if (use === USES_NAMESPACE)
      slots[slot] = dependency === module ? ownNamespaceOf(module) : namespaceOf(dependency)
  }
  module.steps = body(
    (getters) => void (module.getters = getters),
    flags & USES_META ? host.createMeta(module) : undefined,
    (specifier, options) => host.importDynamically(specifier, options, module),
    slots,
    flags & NOTES_ASSIGNMENTS ? (value) => (host.onAssignment?.(), value) : undefined,
  )
  void module.steps.next()
  listExports(module)
}

function slotCountOf(use: ImportEntry[1]): number {
  return typeof use === 'number' ? Number(use === USES_NAMESPACE) : use.length
}

function listExports(module: SourceModule): void {
  const { dependencies, getters, record } = module
  const exports = record[1]
  if (exports.length > FEW_EXPORTS) module.resolved = new Map()
  for (let at = 0; at < exports.length; at++) {
    const { 0: name, 1: index, 2: importedName } = exports[at] as [string, number, (string | null)?]
    if (importedName !== undefined) {
      module.indirectExports ??= new Map()
      module.indirectExports.set(name, [dependencies[index], importedName])
      continue
    }
    if (index < 0) getters[~index] = namingDefault(getters[~index])
    module.resolved?.set(name, getters[index < 0 ? ~index : index])
  }
}

/**
 * An anonymous function or class that is the default export is named "default". In function form
 * it takes the name of its variable, and this getter is the only way to reach it.
 */
function namingDefault(getter: Getter): Getter {
  let isNamed = false
  return () => {
    const value = getter()
    if (isNamed) return value
    isNamed = true
    if (typeof value !== 'function') return value
    if (Object.getOwnPropertyDescriptor(value, 'name')?.value === DEFAULT_VARIABLE) {
      Reflect.defineProperty(value, 'name', { value: 'default' })
    }
    return value
  }
}

function bindImports(module: SourceModule): void {
  const imports = module.record[0]
  for (let at = 0, slot = 0; at < imports.length; at++) {
    const names = imports[at][1]
    if (names === USES_NAMESPACE) slot++
    if (typeof names === 'number') continue
    for (let nth = 0; nth < names.length; nth++)
      module.slots[slot++] = getterOf(module, module.dependencies[at], names[nth])
  }
}

function getterOf(importer: SourceModule, dependency: Module, name: string): Getter {
  const get = resolveExport(dependency, name)
  if (typeof get === 'function') return get
  const problem =
    get === AMBIGUOUS
      ? `contains conflicting star exports for name '${name}'`
      : `does not provide an export named '${name}'`
  const error = new SyntaxError(`The requested module '${dependency.url}' ${problem}`)
  // The evaluator's own frames would hide the one fact that helps: who asked.
  error.stack = `SyntaxError: ${error.message}\n    at ${importer.url}`
  throw error
}
