/**
 * A plugin's options hide in the closure of its factory. The config's calls of imported functions
 * pass through here, which shows the arguments, and tells whose each function is.
 */
import { isProxy } from 'node:util/types'
import type { Namespace } from './config-imports.ts'

export type Callable = (...args: never[]) => unknown

export interface FactoryCall {
  factory: Callable
  args: unknown[]
}

export interface FactoryImport {
  specifier: string
  importer: string
  namespace: Namespace
}

/** How oxc spells a call of an imported name, and a wrapper of the same length, so that columns stay. */
const IMPORTED_CALL = /\(0, (?=__vite_ssr_import_\d+__\.[\w$]+\)\()/g
export const CALL_WRAPPER = '$c$'
/** Enough for a list of lists of plugins with hook objects. */
const MAX_DEPTH = 5
const MAX_OBJECTS = 2000

export function withWrappedCalls(code: string): string {
  return code.replace(IMPORTED_CALL, () => `${CALL_WRAPPER}(`)
}

export class FactoryCalls {
  /** The text of the config's files, as it was read. */
  readonly sources = new Map<string, string>()
  /** The same, as it was run. */
  readonly scripts: string[] = []
  readonly imports: FactoryImport[] = []
  readonly #makers = new WeakMap<Callable, FactoryCall>()

  /** What is no function stays as it is, so that calling it fails as it would have. */
  readonly wrap = (factory: unknown): unknown =>
    typeof factory === 'function'
      ? (...args: unknown[]) => this.#call(factory as Callable, args)
      : factory

  /** The innermost call whose result held this function, and whose arguments did not. */
  makerOf(made: Callable): FactoryCall | undefined {
    return this.#makers.get(made)
  }

  /** The import that gave the config this function, and its name there. */
  exportOf(value: Callable): (FactoryImport & { name: string }) | undefined {
    for (const each of this.imports)
      for (const [name, exported] of Object.entries(each.namespace))
        if (exported === value) return { ...each, name }
    return undefined
  }

  /** Whether this function is written in one of the config's files. */
  defines(value: Callable): boolean {
    return this.scripts.some((script) => script.includes(String(value)))
  }

  #call(factory: Callable, args: unknown[]): unknown {
    const given = functionsIn(args)
    const note = (result: unknown): unknown => {
      for (const made of functionsIn(result))
        if (!given.has(made) && !this.#makers.has(made)) this.#makers.set(made, { factory, args })
      return result
    }
    const result: unknown = Reflect.apply(factory, undefined, args)
    if (result?.constructor !== Promise) return note(result)
    const noted = (result as Promise<unknown>).then(note)
    // A derived promise lacks a subclass's members, and those that a plugin such as Vike's has added.
    if (Object.keys(result).length === 0) return noted
    noted.catch(() => {})
    return result
  }
}

/** It runs no getter and no proxy's trap. */
function functionsIn(start: unknown): Set<Callable> {
  const found = new Set<Callable>()
  const depths = new Map([[start, 0]])
  for (const [value, depth] of depths) {
    if (typeof value === 'function') found.add(value as Callable)
    const isOpen =
      typeof value === 'object' && value && !isProxy(value) && !ArrayBuffer.isView(value)
    if (!isOpen || depth === MAX_DEPTH || depths.size > MAX_OBJECTS) continue
    for (const { value: inner } of Object.values(Object.getOwnPropertyDescriptors(value)))
      if (Object(inner) === inner && !depths.has(inner)) depths.set(inner, depth + 1)
  }
  return found
}
