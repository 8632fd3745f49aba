import path from 'node:path'
import { statOf } from '../base/paths.ts'
import { postOrder } from '../base/traverse.ts'
import { isPlainObject } from '../base/values.ts'
import type { Packages } from '../resolver/packages.ts'
import type { Dependency } from './dependencies.ts'

interface Group {
  name: unknown
  needs: string[]
  members: Dependency[]
}

const MANY_PACKAGES = 100
const SMALL_ENTRY = 10_000

/** By the path alone, since a package's subfolders may have manifests of their own. */
export function installFolderOf(file: string): string | undefined {
  return /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file)?.[0]
}

/**
 * Each package gets a bundle of its own. So a route loads few files that it does not run, and a
 * plugin that patches one package parses only that. Those that others need go first, and so hold
 * their own files. Each bundle costs a run and a request, so among very many the small ones share.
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
    needs.length > 0 ? groups.filter(({ name }) => needs.includes(name as string)) : []
  const ordered = postOrder(groups, neededBy)
  const small = groups.length > MANY_PACKAGES ? groups.filter(isSmall) : []
  const joined = Array.from({ length: Math.ceil(small.length / MANY_PACKAGES) }, (_, at) =>
    small.slice(at * MANY_PACKAGES, (at + 1) * MANY_PACKAGES).flatMap(({ members }) => members),
  )
  const isJoined = new Set(small)
  return [...joined, ...ordered.filter((each) => !isJoined.has(each)).map(({ members }) => members)]
}

function isSmall({ needs, members }: Group): boolean {
  return needs.length === 0 && members.every(({ file }) => (statOf(file)?.size ?? 0) < SMALL_ENTRY)
}
