import path from 'node:path'
import { bestPattern } from './subpath-map.ts'
import type { Tsconfig } from './tsconfig-file.ts'

/** The absolute paths that `paths` and `baseUrl` give a specifier, in the order to try them. */
export function tsconfigTargets(tsconfig: Tsconfig | undefined, specifier: string): string[] {
  const { paths = {}, baseUrl } = (tsconfig?.compilerOptions ?? {}) as {
    paths?: Record<string, string[]>
    baseUrl?: string
  }
  const match = Object.hasOwn(paths, specifier)
    ? { pattern: specifier, rest: '' }
    : bestPattern(Object.keys(paths), specifier)
  const targets = match
    ? paths[match.pattern].map((target) => target.replace(/\*(?=[^*]*$)/, () => match.rest))
    : []
  if (baseUrl) targets.push(`${baseUrl}/${specifier}`)
  // A path to declarations is there for the type checker, and holds nothing to run.
  return targets
    .filter((target) => !/\.d\.[cm]?ts$/.test(target))
    .map((target) => path.posix.normalize(target))
}
