/** Bundles what the first page did not need, while the server has nothing else to do. */
import path from 'node:path'
import { isPlainObject } from '../../base/values.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import type { Dependency } from '../dependencies.ts'

export interface BackgroundParts {
  resolver: Resolver
  /** Resolves to false when the server has closed. */
  waitForLull(): Promise<boolean>
  want(dependency: Dependency): Promise<void>
}

/**
 * One bundle for each package, so a route loads few files that it does not run, and a request never
 * waits long for its turn. Packages with fewer dependencies go first, and so hold their own files.
 */
export async function bundleInBackground(
  found: Iterable<Dependency>,
  { resolver, waitForLull, want }: BackgroundParts,
): Promise<boolean> {
  const groups = new Map<string, { weight: number; members: Dependency[] }>()
  for (const dependency of found) {
    const owner = resolver.packages.around(path.posix.dirname(dependency.file))
    const lists = [owner?.manifest.dependencies, owner?.manifest.peerDependencies]
    const weight = lists.flatMap((list) => (isPlainObject(list) ? Object.keys(list) : [])).length
    const key = owner?.folder ?? dependency.file
    if (!groups.has(key)) groups.set(key, { weight, members: [] })
    groups.get(key)!.members.push(dependency)
  }
  for (const { members } of [...groups.values()].sort((a, b) => a.weight - b.weight)) {
    if (!(await waitForLull())) return false
    await Promise.all(members.map(want))
  }
  return true
}
