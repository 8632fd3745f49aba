import { ForeignModule, type Module, type SourceModule } from './module.ts'
import { NamespaceHandler } from './namespace.ts'
import type { Getter } from '../../../shared/module-record.ts'

export const AMBIGUOUS = 'ambiguous'
/** Up to this count, searching a module's exports costs less than making a table of them. */
export const FEW_EXPORTS = 6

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
      for (const star of current.stars ?? [])
        if (mayExport(star, wanted)) pending.push([star, wanted])
    }
  }
  if (found) (module.resolved ??= new Map()).set(name, found)
  return found
}

function knownExport(module: Module, name: string): Getter | undefined {
  const known = module.resolved?.get(name)
  if (known) return known
  if (!(module instanceof ForeignModule)) return localExport(module, name)
  const { namespace } = module
  if (!(name in namespace)) return undefined
  const getter = (): unknown => namespace[name]
  ;(module.resolved ??= new Map()).set(name, getter)
  return getter
}

/** A module with more exports has them all in its table. */
function localExport({ record, getters }: SourceModule, name: string): Getter | undefined {
  const exports = record[1]
  if (exports.length > FEW_EXPORTS) return undefined
  for (let at = 0; at < exports.length; at++) {
    const entry = exports[at]
    if (entry[0] === name && entry.length === 2) return getters[entry[1] < 0 ? ~entry[1] : entry[1]]
  }
  return undefined
}

/** Keeps a barrel of many `export *` from visiting each of them for each name. */
function mayExport(module: Module, name: string): boolean {
  if (module instanceof ForeignModule) return name in module.namespace
  return !!(module.stars ?? knownExport(module, name) ?? module.indirectExports?.has(name))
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
  return (module.namespace ??= new NamespaceHandler(module, exportsOf)).object
}

function exportsOf(module: SourceModule): Map<string, Getter> | undefined {
  if (module.status === 'unlinked') return undefined
  const names = new Set<string>()
  const sources = new Set<Module>([module])
  for (const source of sources) {
    if (source instanceof ForeignModule) {
      for (const name of Object.keys(source.namespace)) names.add(name)
    } else {
      for (const [name] of source.record[1]) names.add(name)
      for (const star of source.stars ?? []) sources.add(star)
    }
  }
  const getters = new Map<string, Getter>()
  for (const name of [...names].sort()) {
    const getter = resolveExport(module, name)
    if (typeof getter === 'function') getters.set(name, getter)
  }
  return getters
}
