import path from 'node:path'
import type picomatch from 'picomatch'
import { isAbsolutePath, isInside, isWindows, resolvePath } from './paths.ts'
import { requireDependency } from './require.ts'
import { toArray } from './values.ts'

export type FilterPattern = ReadonlyArray<string | RegExp> | string | RegExp | null

type Matcher = (id: string) => boolean

/**
 * Tells whether an id is included and not excluded. With no `include`, every id is included.
 * Relative globs start from `resolve` (the working folder by default; `false` leaves them as they
 * are). Virtual ids never pass.
 */
export function createFilter(
  include?: FilterPattern,
  exclude?: FilterPattern,
  options?: { resolve?: string | false | null },
): (id: unknown) => boolean {
  const base = options?.resolve === false ? undefined : resolvePath(options?.resolve ?? '')
  const included = toArray(include).map((pattern) => matcherFor(pattern, base))
  const excluded = toArray(exclude).map((pattern) => matcherFor(pattern, base))
  return (id) => {
    if (typeof id !== 'string' || id.includes('\0')) return false
    const file = isWindows ? id.replaceAll('\\', '/') : id
    if (excluded.some((matches) => matches(file))) return false
    return included.length === 0 || included.some((matches) => matches(file))
  }
}

function matcherFor(pattern: string | RegExp, base: string | undefined): Matcher {
  // `search` ignores `lastIndex`, which makes `test` alternate on a global expression.
  if (typeof pattern !== 'string') return (id) => id.search(pattern) >= 0
  const glob = isWindows ? pattern.replaceAll('\\', '/') : pattern
  if (base === undefined || glob.startsWith('**')) return globMatcher(glob)
  if (isAbsolutePath(glob) && !isInside(base, glob)) return globMatcher(glob)

  // The base is compared as text, so that a folder named `app [test]` is no pattern.
  const relative = isAbsolutePath(glob) ? `./${glob.slice(base.length)}` : glob
  const [, upwards, rest] = /^((?:\.\.\/)*)(.*)$/s.exec(path.posix.normalize(relative))!
  const prefix = resolvePath(base, upwards).replace(/\/?$/, '/')
  const matches = globMatcher(rest)
  return (id) => id.startsWith(prefix) && matches(id.slice(prefix.length))
}

/** Most filters hold only regular expressions, so the glob library loads when a glob is first used. */
function globMatcher(glob: string): Matcher {
  let matches: Matcher | undefined
  return (id) => {
    matches ??= requireDependency<typeof picomatch>('picomatch')(glob, { dot: true })
    return matches(id)
  }
}
