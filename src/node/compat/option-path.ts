/** Reads an option by its dotted path, such as `server.fs.allow`. */
export function optionAt(options: object, path: string): unknown {
  return path
    .split('.')
    .reduce<unknown>((group, key) => (group as Record<string, unknown> | null)?.[key], options)
}

/** Options that say `value` at `path`, and nothing else. */
export function optionsWith(path: string, value: unknown): object {
  return path.split('.').reduceRight((inner, key) => ({ [key]: inner }), value) as object
}

/** Removes an option, and gives the value that it had. */
export function takeOption(options: object, path: string): unknown {
  const value = optionAt(options, path)
  if (value === undefined) return undefined
  const dot = path.lastIndexOf('.')
  const group = dot < 0 ? options : optionAt(options, path.slice(0, dot))
  Reflect.deleteProperty(group as object, path.slice(dot + 1))
  return value
}
