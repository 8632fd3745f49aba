/** The shapes in which options arrive: one or many, plain object or instance. */

export function toArray<T>(value: T | readonly T[] | null | undefined): T[] {
  if (value == null) return []
  return Array.isArray(value) ? value : [value as T]
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]'
}

/** A copy that can be spread over defaults without erasing any. */
export function withoutUndefined<Options extends object>(options: Options): Options {
  const copy = {} as Options
  for (const name of Object.keys(options) as (keyof Options)[])
    if (options[name] !== undefined) copy[name] = options[name]
  return copy
}
