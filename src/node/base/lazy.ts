/** Computes a value on first use and keeps it. */
export function lazy<T>(compute: () => T): () => T {
  let computed: { value: T } | undefined
  return () => (computed ??= { value: compute() }).value
}

/** Adds properties that are computed when first read. They can be assigned to, as plain ones can. */
export function withLazyFields<Target extends object, Fields extends object>(
  target: Target,
  fields: { [Name in keyof Fields]: () => Fields[Name] },
): Target & Fields {
  for (const [name, compute] of Object.entries<() => unknown>(fields)) {
    let read = lazy(compute)
    Object.defineProperty(target, name, {
      enumerable: true,
      configurable: true,
      get: () => read(),
      set(value: unknown) {
        read = () => value
      },
    })
  }
  return target as Target & Fields
}
