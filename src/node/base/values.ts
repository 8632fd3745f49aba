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
  return Object.fromEntries(
    Object.entries(options).filter(([, value]) => value !== undefined),
  ) as Options
}
