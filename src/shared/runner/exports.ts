type Exports = Record<string, unknown>

/**
 * The namespace of a CommonJS package by the rule in `syntax/commonjs-interop.ts`, from the one
 * that Node gives, whose default is always `module.exports`.
 */
export function commonJsNamespace(loaded: Exports): Exports {
  if (!('default' in loaded)) return loaded
  const exports = loaded.default as Exports | null | undefined
  const namespace = Object.create(null) as Exports
  const own = Object(exports) === exports && !Array.isArray(exports) ? Object.keys(exports!) : []
  for (const name of own.filter((key) => key !== 'default'))
    Object.defineProperty(namespace, name, { enumerable: true, get: () => exports![name] })
  namespace.default = externalDefault(exports)
  // A named import is any property of `module.exports`, an inherited one too.
  return new Proxy(namespace, {
    get: (target, key) => (key in target ? target : Object(exports))[key],
  })
}

/**
 * Code written for a bundler calls `lib()`, and code written for Node `lib.default()`. Both run:
 * the inner default gets a hidden `default` that is itself.
 */
function externalDefault(exports: Exports | null | undefined): unknown {
  if (!exports?.__esModule || !Object.hasOwn(exports, 'default')) return exports
  const inner = exports.default as Exports
  if (Object(inner) === inner && !('default' in inner))
    Reflect.defineProperty(inner, 'default', { value: inner, configurable: true, writable: true })
  return inner
}

/** `export * from`. The module's own names win. */
export function exportAll(exports: Exports, source: unknown): void {
  if (source === exports || Object(source) !== source || Array.isArray(source)) return
  for (const name in source as Exports) {
    if (name !== 'default' && name !== '__esModule' && !(name in exports))
      exportName(exports, name, () => (source as Exports)[name])
  }
}

export function exportName(exports: Exports, name: string, get: () => unknown): void {
  Object.defineProperty(exports, name, { enumerable: true, configurable: true, get })
}
