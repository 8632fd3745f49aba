/** The files that some glob patterns name. */
import path from 'node:path'
import picomatch from 'picomatch'
import { glob } from 'tinyglobby'
import { isDirectory, isInside } from '../../base/paths.ts'

export interface FileSetOptions {
  root: string
  /** Also look in `node_modules` and at names that start with a dot. */
  exhaustive?: boolean
  caseSensitive?: boolean
}

export interface FileSet {
  /** The folders in which the search starts. */
  folders: string[]
  has(file: string): boolean
  /** Sorted. */
  list(): Promise<string[]>
}

/** Patterns are absolute. An excluding one may start with `**`: below the root and each search. */
export function createFileSet(
  including: string[],
  excluding: string[],
  { root, exhaustive = false, caseSensitive = true }: FileSetOptions,
): FileSet {
  const matcherOf = (pattern: string, dot: boolean): ((file: string) => boolean) => {
    const { folder, rest } = splitPattern(pattern)
    const matches = picomatch(rest, { dot, nocase: !caseSensitive, posix: true })
    return (file) => isInside(folder, file) && matches(path.posix.relative(folder, file))
  }
  const ignore = exhaustive ? [] : ['**/node_modules/**']
  const searches = including.map((pattern) => ({
    ...splitPattern(pattern),
    matches: matcherOf(pattern, exhaustive),
  }))
  const folders = searches.map(({ folder }) => folder)
  // A pattern that names a folder excludes all that is in it.
  const exclusions = excluding
    .flatMap((pattern) => [pattern, `${pattern.replace(/\/$/, '')}/**`])
    .flatMap((pattern) =>
      pattern.startsWith('**')
        ? [...folders, root].map((folder) => path.posix.join(folder, pattern))
        : pattern,
    )
    .map((pattern) => matcherOf(pattern, true))
  const isExcluded = (file: string): boolean => exclusions.some((matches) => matches(file))

  return {
    folders,
    has: (file) =>
      searches.some(
        ({ folder, matches }) =>
          matches(file) &&
          !isExcluded(file) &&
          (exhaustive || !file.includes('/node_modules/', folder.length)),
      ),
    async list() {
      const found = searches.map(async ({ folder, rest }) => {
        const options = { ignore, dot: exhaustive, caseSensitiveMatch: caseSensitive }
        const names = await glob(rest, { ...options, cwd: folder, expandDirectories: false })
        return names
          .map((name) => path.posix.join(folder, name))
          .filter((file) => !isExcluded(file))
      })
      return [...new Set((await Promise.all(found)).flat())].sort()
    },
  }
}

/** Folders that exist are taken as text, so `app [test]` and `(blog)` are never read as patterns. */
function splitPattern(pattern: string): { folder: string; rest: string } {
  let end = pattern.lastIndexOf('/')
  while (end > 0 && !isDirectory(pattern.slice(0, end + 1))) end = pattern.lastIndexOf('/', end - 1)
  return { folder: pattern.slice(0, end) || '/', rest: pattern.slice(end + 1) }
}
