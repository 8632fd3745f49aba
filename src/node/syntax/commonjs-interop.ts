/**
 * The one rule for importing CommonJS, in dev, build and SSR:
 * - a named import is that property of `module.exports`;
 * - the default import is `exports.default` when the module sets `__esModule` and has a `default`
 *   of its own, and otherwise `module.exports`;
 * - the namespace holds that default and the module's own enumerable properties.
 */
import { readClauses } from './import-clauses.ts'

const defaultOf = (exports: string): string =>
  `${exports}?.__esModule && {}.hasOwnProperty.call(${exports}, "default") ? ${exports}.default : ${exports}`

const namespaceCode = (prototype: string): string =>
  `((m, O = globalThis.Object) => { const n = O.create(${prototype}); ` +
  'const keys = O(m) === m && !globalThis.Array.isArray(m) ? O.keys(m) : []; ' +
  'for (const k of keys) if (k !== "default") O.defineProperty(n, k, { enumerable: true, get: () => m[k] }); ' +
  `n.default = ${defaultOf('m')}; return O.freeze(n) })`

/** One line of code: a function from `module.exports` to its namespace. */
export const INTEROP_NAMESPACE = namespaceCode('null')

/** For a bundler that reads named imports from the namespace. They may be inherited, or not enumerable. */
export const INTEROP_IMPORTS = namespaceCode(
  'new globalThis.Proxy({}, { get: (_, k) => (k === "then" ? void 0 : m?.[k]) })',
)

/** `INTEROP_NAMESPACE` as a function. It is made from that code, so the two cannot differ. */
export const interopNamespace = new Function(`return ${INTEROP_NAMESPACE}`)() as (
  exports: unknown,
) => Record<string, unknown>

/**
 * The declarations, on one line, that stand in for an import or export-from statement when
 * `binding` holds `module.exports`. They are not hoisted, so they belong at the module's top.
 * `export *` names nothing, and gives an empty string.
 */
export function interopImport(statement: string, binding: string): string {
  const { keyword, clauses } = readClauses(statement)
  return clauses
    .map(({ imported, local }, index) => {
      const value = interopValue(imported, binding)
      if (keyword === 'import') return `const ${local} = ${value};`
      return `const ${binding}_${index} = ${value}; export { ${binding}_${index} as ${local} };`
    })
    .join(' ')
}

/** The code of one import, where `binding` is the code of `module.exports`. */
export function interopValue(imported: string, binding: string): string {
  if (imported === '*') return `${INTEROP_NAMESPACE}(${binding})`
  if (/^(["']?)default\1$/.test(imported)) return defaultOf(binding)
  return /^["']/.test(imported) ? `${binding}[${imported}]` : `${binding}.${imported}`
}
