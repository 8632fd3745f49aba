import path from 'node:path'
import { postOrder } from '../base/traverse.ts'
import { isPlainObject } from '../base/values.ts'
import type { Packages } from '../resolver/packages.ts'
import type { Dependency } from './dependencies.ts'

interface Group {
  name: unknown
  needs: string[]
  members: Dependency[]
}

/** By the path alone, since a package's subfolders may have manifests of their own. */
export function installFolderOf(file: string): string | undefined {
  return /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file)?.[0]
}

/**
 * Each package gets a bundle of its own. So a route loads few files that it does not run, and a
 * plugin that patches one package parses only that. Those that others need go first, and so hold
 * their own files.
 */
export function groupByPackage(
  dependencies: Iterable<Dependency>,
  packages: Packages,
): Dependency[][] {
  const byFolder = new Map<string, Group>()
  for (const dependency of [...dependencies].sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const owner = packages.around(path.posix.dirname(dependency.file))
    const { name, dependencies: plain, peerDependencies: peers } = owner?.manifest ?? {}
    const needs = [plain, peers].flatMap((list) => (isPlainObject(list) ? Object.keys(list) : []))
    const folder = installFolderOf(dependency.file) ?? owner?.folder ?? ''
    if (!byFolder.has(folder)) byFolder.set(folder, { name, needs, members: [] })
    byFolder.get(folder)!.members.push(dependency)
  }
  const groups = [...byFolder.values()].sort((a, b) => a.needs.length - b.needs.length)
  const neededBy = ({ needs }: Group): Group[] =>
    groups.filter(({ name }) => needs.includes(name as string))
  return postOrder(groups, neededBy).map(({ members }) => members)
}
