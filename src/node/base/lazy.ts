/** Computes a value on first use and keeps it. */
export function lazy<T>(compute: () => T): () => T {
  let computed: { value: T } | undefined
  return () => (computed ??= { value: compute() }).value
}
