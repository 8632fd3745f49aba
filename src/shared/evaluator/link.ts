import { AMBIGUOUS, namespaceOf, ownNamespaceOf, resolveExport } from './exports.ts'
import { SourceModule, type Module } from './module.ts'
import {
  DEFAULT_VARIABLE,
  EXPORTS_ALL,
  NOTES_ASSIGNMENTS,
  USES_META,
  USES_NAMESPACE,
  type DynamicImport,
  type Getter,
} from './record.ts'

/**
 * Binds every import below `root`, and runs nothing. Throws the SyntaxError that a browser gives
 * for a missing export. A module with top-level await can be evaluated one microtask later.
 */
export function link(root: SourceModule): void {
  const modules = unlinkedModules(root)
  for (const module of modules) if (!module.steps) instantiate(module)
  for (const module of modules) bindImports(module)
  for (const module of modules) module.status = 'linked'
}

/** Dependencies come first, so a long chain of re-exports is traced one step for each module. */
function unlinkedModules(root: SourceModule): SourceModule[] {
  const ordered: SourceModule[] = []
  const seen = new Set<SourceModule>()
  const path: { module: SourceModule; next: number }[] = []
  const enter = (module: Module): void => {
    if (!(module instanceof SourceModule) || module.status !== 'unlinked' || seen.has(module))
      return
    seen.add(module)
    if (!module.steps) {
      module.dependencies = module.record[0].map(([name]) => module.host.resolve(name, module))
    }
    path.push({ module, next: 0 })
  }
  enter(root)
  while (path.length > 0) {
    const step = path[path.length - 1]
    const { dependencies } = step.module
    if (step.next < dependencies.length) enter(dependencies[step.next++])
    else ordered.push(path.pop()!.module)
  }
  return ordered
}

function instantiate(module: SourceModule): void {
  const { host, dependencies } = module
  const [imports, exports, flags, body] = module.record
  const imported = imports.map(([, use], index) => {
    const dependency = dependencies[index]
    if (use === EXPORTS_ALL) module.stars.push(dependency)
    if (use !== USES_NAMESPACE) return dependency.bindings
    return dependency === module ? ownNamespaceOf(module) : namespaceOf(dependency)
  })
  if (flags & NOTES_ASSIGNMENTS) imported.push((value: unknown) => (host.onAssignment?.(), value))
  const meta = flags & USES_META ? host.createMeta(module) : undefined
  const dynamicImport: DynamicImport = (specifier, options) =>
    host.importDynamically(specifier, options, module)
  let getters: Getter[] = []
  module.steps = body((handed) => void (getters = handed), meta, dynamicImport, ...imported)
  void module.steps.next()

  for (const [name, index, importedName] of exports) {
    if (importedName !== undefined) {
      module.indirectExports ??= new Map()
      module.indirectExports.set(name, [dependencies[index], importedName])
    } else module.resolved.set(name, index < 0 ? namingDefault(getters[~index]) : getters[index])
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
  module.record[0].forEach(([, use], index) => {
    if (typeof use === 'number') return
    const dependency = module.dependencies[index]
    for (const name of use) {
      if (Object.hasOwn(dependency.bindings, name)) continue
      const get = resolveExport(dependency, name)
      if (typeof get === 'function') {
        Object.defineProperty(dependency.bindings, name, { get, enumerable: true })
        continue
      }
      const problem =
        get === AMBIGUOUS
          ? `contains conflicting star exports for name '${name}'`
          : `does not provide an export named '${name}'`
      const error = new SyntaxError(`The requested module '${dependency.url}' ${problem}`)
      // The evaluator's own frames would hide the one fact that helps: who asked.
      error.stack = `SyntaxError: ${error.message}\n    at ${module.url}`
      throw error
    }
  })
}
