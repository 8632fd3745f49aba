import type { Alias, AliasOptions } from '../api/resolve-options.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { toArray } from '../base/values.ts'

type Options = Record<string, unknown>
// oxlint-disable-next-line no-explicit-any -- callers pass the result on as any kind of config
type MergedOptions = Record<string, any>

const ALIAS = /^(?:(?:environments\.[^.]+\.)?resolve\.)?alias$/
/** Lists for which `true` means "all", so that it outweighs any list. */
const LIST_OR_ALL = /(?:^|\.)(?:(?:ssr|resolve)\.(?:noExternal|external)|allowedHosts)$/
const ONE_OR_MANY = /^assetsInclude$|(?:^|\.)(?:ssr|resolve)\.noExternal$/

/**
 * Merges deeply, and changes neither argument. Arrays are joined, and an override that is null or
 * undefined is skipped. Pass `false` for `isRoot` when the arguments are parts of a config.
 */
export function mergeConfig(defaults: object, overrides: object, isRoot = true): MergedOptions {
  if (typeof defaults === 'function' || typeof overrides === 'function') {
    throw new ProjectError(
      'INVALID_CONFIG',
      'mergeConfig takes objects. Call a config function first: defineConfig((env) => mergeConfig(base(env), extra)).',
    )
  }
  return mergeOptions(defaults as Options, overrides as Options, isRoot ? '' : 'part.')
}

function mergeOptions(defaults: Options, overrides: Options, prefix: string): Options {
  const merged = { ...defaults }
  for (const [key, value] of Object.entries(overrides ?? {})) {
    if (value == null || key === '__proto__') continue
    merged[key] = merged[key] == null ? value : mergeValues(merged[key], value, prefix + key)
  }
  return merged
}

function mergeValues(base: unknown, override: unknown, path: string): unknown {
  if (ALIAS.test(path)) return mergeAlias(base as AliasOptions, override as AliasOptions)
  if (path.endsWith('.nameCache')) return override
  if (path === 'worker.plugins') {
    return () => [base, override].flatMap((list) => (typeof list === 'function' ? list() : list))
  }
  // `--https` asks for HTTPS, and not for the user's certificate to be dropped.
  if (override === true && path.endsWith('.https') && isLiteral(base)) return base
  if ((base === true || override === true) && LIST_OR_ALL.test(path)) return true
  if (Array.isArray(base) || Array.isArray(override) || ONE_OR_MANY.test(path)) {
    return [...toArray(base), ...toArray(override)]
  }
  return isLiteral(base) && isLiteral(override)
    ? mergeOptions(base, override, `${path}.`)
    : override
}

/** The overrides win: by key between two objects, and otherwise by coming first in the list. */
export function mergeAlias(
  defaults?: AliasOptions,
  overrides?: AliasOptions,
): AliasOptions | undefined {
  if (!defaults || !overrides) return defaults ?? overrides
  if (isLiteral(defaults) && isLiteral(overrides)) return { ...defaults, ...overrides }
  return [...aliasList(overrides), ...aliasList(defaults)]
}

export function aliasList(aliases: AliasOptions = []): Alias[] {
  const list: Alias[] = Array.isArray(aliases)
    ? aliases
    : Object.entries(aliases).map(([find, replacement]) => ({ find, replacement }))
  return list.map((alias) => {
    const { find, replacement } = alias
    // An alias matches whole path segments, so the slash in '@/' would have to be doubled.
    const endInSlash = [find, replacement].every(
      (end) => typeof end === 'string' && end.endsWith('/'),
    )
    if (!endInSlash) return alias
    return { ...alias, find: (find as string).slice(0, -1), replacement: replacement.slice(0, -1) }
  })
}

/** These hold live objects, whose owners count on their identity. */
const KEPT_AS_THEY_ARE = new Set(['customLogger', 'customResolver', 'cache', 'nameCache'])

/** A copy that hooks may change without harm to the original, which a restart reads again. */
export function copyOptions<T>(value: T, copies = new Map<unknown, unknown>()): T {
  if (Array.isArray(value)) return value.map((item) => copyOptions(item, copies)) as T
  if (!isLiteral(value)) return value
  if (copies.has(value)) return copies.get(value) as T
  const copy: Options = { ...value }
  copies.set(value, copy)
  for (const [key, member] of Object.entries(copy)) {
    if (key === 'plugins') copy[key] = Array.isArray(member) ? [...member] : member
    else if (!KEPT_AS_THEY_ARE.has(key)) copy[key] = copyOptions(member, copies)
  }
  return copy as T
}

/** Not an instance: a server, an agent or a URL among the options is never taken apart. */
function isLiteral(value: unknown): value is Options {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

/** The defaults, then each given option that is not undefined. Only the top level is merged. */
export function withDefaults<Defaults extends object, Given extends object>(
  defaults: Defaults,
  given: Given | undefined,
): Omit<Given, keyof Defaults> & {
  [Key in keyof Defaults]: Defaults[Key] | NonNullable<Given[Key & keyof Given]>
} {
  const options = { ...given } as Options
  for (const [key, value] of Object.entries(defaults)) options[key] ??= value
  return options as never
}
