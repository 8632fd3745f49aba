/**
 * The `exports` and `imports` fields, by Node's rules. In particular, a condition whose nested
 * conditions all fail gives way to the next one, and the pattern with the longest prefix wins.
 */
import { isPlainObject } from '../base/values.ts'

export type HasCondition = (condition: string) => boolean

/** Where `subpath` (`.` or `./x`) leads in an `exports` field. */
export function matchExports(
  exports: unknown,
  subpath: string,
  has: HasCondition,
): string | undefined {
  // Listing the keys is slow for a package with thousands.
  const isMap =
    isPlainObject(exports) &&
    (Object.hasOwn(exports, subpath) || Object.keys(exports)[0]?.startsWith('.'))
  return matchSubpath(isMap ? exports : { '.': exports }, subpath, has, isOwnFile)
}

/** Where `subpath` leads in a map of subpaths and patterns. */
export function matchSubpath(
  map: unknown,
  subpath: string,
  has: HasCondition,
  isValid = isImportTarget,
): string | undefined {
  if (!isPlainObject(map)) return undefined
  const pick = (value: unknown): string | null | undefined => pickTarget(value, has, isValid)
  if (Object.hasOwn(map, subpath)) return pick(map[subpath]) ?? undefined
  const match = bestPattern(Object.keys(map), subpath)
  if (match) return pick(map[match.pattern])?.replaceAll('*', () => match.rest)

  // Node has dropped folder mappings, but packages from before patterns still have only those.
  const [folder] = Object.keys(map)
    .filter((key) => key.endsWith('/') && subpath.startsWith(key))
    .sort((a, b) => b.length - a.length)
  const target = folder && pick(map[folder])
  return target ? target + subpath.slice(folder.length) : undefined
}

/** The most specific pattern with one `*` that fits `text`, and what the `*` stands for. */
export function bestPattern(
  patterns: string[],
  text: string,
): { pattern: string; rest: string } | undefined {
  let best: { pattern: string; rest: string } | undefined
  for (const pattern of patterns) {
    const star = pattern.indexOf('*')
    if (star < 0 || text.length < pattern.length) continue
    const suffix = pattern.slice(star + 1)
    if (!text.startsWith(pattern.slice(0, star)) || !text.endsWith(suffix)) continue
    const isBetter =
      !best || (star - best.pattern.indexOf('*') || pattern.length - best.pattern.length) > 0
    if (isBetter) best = { pattern, rest: text.slice(star, text.length - suffix.length) }
  }
  return best
}

const isOwnFile = (target: string): boolean =>
  target.startsWith('./') && !/[/\\](?:\.\.?|node_modules)(?:[/\\]|$)/i.test(target)

/** `imports` may also lead to a package, or to a built-in. */
const isImportTarget = (target: string): boolean =>
  isOwnFile(target) || !/^(?:[./]|(?!node:)[a-z][\w+.-]*:)/i.test(target)

/**
 * Null means that the package forbids the path, and undefined that no condition fits. A list goes
 * on past a target that is not valid. Alone, such a target is taken as it is, where Node would throw.
 */
function pickTarget(
  value: unknown,
  has: HasCondition,
  isValid: (target: string) => boolean,
): string | null | undefined {
  if (typeof value === 'string') return value
  if (Array.isArray(value)) {
    const targets = value.map((choice) => pickTarget(choice, has, isValid))
    const isForbidden = targets.length === 0 || targets.includes(null)
    return (
      targets.find((target) => target && isValid(target)) ??
      targets.find(Boolean) ??
      (isForbidden ? null : undefined)
    )
  }
  if (!isPlainObject(value)) return null
  for (const condition in value) {
    const target =
      condition === 'default' || has(condition)
        ? pickTarget(value[condition], has, isValid)
        : undefined
    if (target !== undefined) return target
  }
  return undefined
}
