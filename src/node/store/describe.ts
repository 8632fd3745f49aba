import type { Callable } from '../config/factory-calls.ts'
import { NotPure } from './not-pure.ts'

const MAX_DEPTH = 30

export interface Describer {
  text?(value: string): string
  pattern?(value: RegExp): void
  /** Gives what stands for a function, or undefined if nothing can. */
  callable?(value: Callable, name: string): unknown
}

/** Options as text for a key. It throws for one that is no data, and names it by its path from `name`. */
export function describe(options: unknown, describer: Describer = {}, name = ''): string {
  function visit(value: unknown, path: string, depth: number): unknown {
    const refuse = (what: string): never => {
      throw new NotPure(`its option${path && ` \`${path}\``} is ${what}`)
    }
    if (typeof value === 'string') return describer.text?.(value) ?? value
    if (typeof value === 'function')
      return { function: describer.callable?.(value as Callable, path) ?? refuse('a function') }
    if (typeof value === 'symbol') return refuse('a symbol')
    // JSON would make `undefined`, `NaN` and `null` one.
    if (typeof value !== 'object' || value === null) return { [typeof value]: String(value) }
    if (depth > MAX_DEPTH) return refuse('nested too deeply')
    if (value instanceof RegExp) describer.pattern?.(value)
    if (value instanceof RegExp || value instanceof URL) return { text: String(value) }
    if (Array.isArray(value))
      return value.map((item, at) => visit(item, `${path}[${at}]`, depth + 1))
    if (value instanceof Map || value instanceof Set)
      return { [value.constructor.name]: visit([...value], path, depth + 1) }
    if (!hasNoClass(value)) return refuse('an instance of a class')
    const entries = Object.entries(value)
    return {
      object: entries.map(([key, item]) => [
        key,
        visit(item, path ? `${path}.${key}` : key, depth + 1),
      ]),
    }
  }
  return JSON.stringify(visit(options, name, 0))
}

/** Whether JSON gives it back, but for properties that are undefined. */
export function isJson(value: unknown, depth = 0): boolean {
  if (typeof value === 'number') return Number.isFinite(value)
  if (typeof value !== 'object' || value === null)
    return value == null || typeof value === 'string' || typeof value === 'boolean'
  const isPlain = Array.isArray(value) || hasNoClass(value)
  return (
    isPlain && depth < MAX_DEPTH && Object.values(value).every((item) => isJson(item, depth + 1))
  )
}

function hasNoClass(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || prototype === Object.prototype
}
