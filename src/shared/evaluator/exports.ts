import { ForeignModule, type Module, type SourceModule } from './module.ts'
import { createNamespace } from './namespace.ts'
import type { Getter } from './record.ts'

export const AMBIGUOUS = 'ambiguous'

/**
 * Traces an export to its variable, as ECMAScript's ResolveExport does: through re-exports and
 * `export *`, around cycles, and without recursion.
 */
export function resolveExport(module: Module, name: string): Getter | typeof AMBIGUOUS | undefined {
  let found = knownExport(module, name)
  if (found) return found
  const visited = new Map<string, Set<Module>>()
  const pending: [Module, string | null][] = [[module, name]]
  for (const [current, wanted] of pending) {
    const getter = wanted === null ? namespaceGetterOf(current) : knownExport(current, wanted)
    if (getter) {
      if (found && found !== getter) return AMBIGUOUS
      found = getter
    }
    if (getter || wanted === null || current instanceof ForeignModule) continue
    const seen = visited.get(wanted) ?? new Set()
    if (seen.has(current)) continue
    visited.set(wanted, seen.add(current))
    const indirect = current.indirectExports?.get(wanted)
    if (indirect) pending.push(indirect)
    else if (wanted !== 'default') {
      for (const star of current.stars) if (mayExport(star, wanted)) pending.push([star, wanted])
    }
  }
  if (found) module.resolved.set(name, found)
  return found
}

function knownExport(module: Module, name: string): Getter | undefined {
  const known = module.resolved.get(name)
  if (known || !(module instanceof ForeignModule)) return known
  const { namespace, read } = module
  if (!read && !(name in namespace)) return undefined
  const getter = read ? () => read(name) : () => namespace[name]
  module.resolved.set(name, getter)
  return getter
}

/** Keeps a barrel of many `export *` from visiting each of them for each name. */
function mayExport(module: Module, name: string): boolean {
  if (module instanceof ForeignModule) return name in module.namespace
  return module.stars.length > 0 || module.resolved.has(name) || !!module.indirectExports?.has(name)
}

function namespaceGetterOf(module: Module): Getter {
  return (module.namespaceGetter ??= () => namespaceOf(module))
}

/** The object that `import * as` and `import()` give. It may be asked for before linking. */
export function namespaceOf(module: Module): Record<string, unknown> {
  if (module instanceof ForeignModule) return module.namespace
  const object = ownNamespaceOf(module)
  if (module.status === 'evaluated' && !module.isNamespaceShared) module.namespace!.refresh()
  module.isNamespaceShared = true
  return object
}

/** For a module that imports itself, as every React component does. It stays empty until used. */
export function ownNamespaceOf(module: SourceModule): Record<string, unknown> {
  module.namespace ??= createNamespace(() =>
    module.status === 'unlinked' ? undefined : exportsOf(module),
  )
  return module.namespace.object
}

function exportsOf(module: SourceModule): Map<string, Getter> {
  const names = new Set<string>()
  const sources = new Set<Module>([module])
  for (const source of sources) {
    if (source instanceof ForeignModule) {
      for (const name of Object.keys(source.namespace)) names.add(name)
    } else {
      for (const [name] of source.record[1]) names.add(name)
      for (const star of source.stars) sources.add(star)
    }
  }
  const getters = new Map<string, Getter>()
  for (const name of [...names].sort()) {
    const getter = resolveExport(module, name)
    if (typeof getter === 'function') getters.set(name, getter)
  }
  return getters
}
