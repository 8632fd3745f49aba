import path from 'node:path'
import { ProjectError, toDiagnostic } from '../base/diagnostics.ts'
import { splitPackageName } from '../base/specifiers.ts'
import { isPlainObject } from '../base/values.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { sharesInputs, type Bundle } from './bundle.ts'
import type { Bundler } from './bundler.ts'
import type { Dependencies, Dependency } from './dependencies.ts'

export interface Plan {
  /** Absent when every dependency failed. */
  added?: Bundle
  replaced: Bundle[]
  failures: Map<Dependency, Error>
}

export interface PlanInput {
  wanted: Dependency[]
  bundles: Bundle[]
  isHandedOut(bundle: Bundle): boolean
  bundler: Bundler
  dependencies: Dependencies
  resolver: Resolver
}

/**
 * Bundles more dependencies. A module must have one instance, so any bundle that shares an input
 * with them is made again together with them. The other bundles stay as they are.
 */
export async function extendBundles({
  wanted,
  bundles,
  isHandedOut,
  bundler,
  dependencies,
  resolver,
}: PlanInput): Promise<Plan> {
  const failures = new Map<Dependency, Error>()
  const membersOf = (some: Bundle[]): Dependency[] =>
    some.flatMap(({ entries }) => entries.map((entry) => dependencies.add(entry)))

  async function bundle(members: Dependency[]): Promise<Bundle> {
    const byFile = new Map(members.map((member) => [member.file, member]))
    const entries = await Promise.all(
      [...byFile.values()].map(async (member) => ({
        ...member,
        needsInterop: await dependencies.needsInterop(member),
      })),
    )
    return bundler.bundle(entries.sort((a, b) => (a.name < b.name ? -1 : 1)))
  }

  /** Halves a group that fails, so that one broken package does not take the others with it. */
  async function findCulprits(members: Dependency[], error: unknown): Promise<void> {
    if (members.length === 1) return void failures.set(members[0], toDiagnostic(error))
    const middle = members.length >> 1
    for (const half of [members.slice(0, middle), members.slice(middle)]) {
      await bundle(half).catch((inHalf: unknown) => findCulprits(half, inHalf))
    }
  }

  async function bundleWhatWorks(members: Dependency[]): Promise<Bundle | undefined> {
    if (members.length === 0) return undefined
    try {
      return await bundle(members)
    } catch (error) {
      await findCulprits(members, error)
      const rest = members.filter((member) => !failures.has(member))
      if (rest.length < members.length) return bundleWhatWorks(rest)
      for (const member of members) failures.set(member, toDiagnostic(error))
      return undefined
    }
  }

  const installed = wanted.filter((dependency) => {
    try {
      if (dependencies.relocate(dependency)) return true
      throw new ProjectError(
        'DEPENDENCY_GONE',
        `"${dependency.written}" is no longer installed. Install it, then refresh the page.`,
      )
    } catch (error) {
      failures.set(dependency, toDiagnostic(error))
      return false
    }
  })
  if (installed.length === 0) return { replaced: [], failures }

  // Guessing saves a second pass. A wrong guess is free only while no page has the bundle.
  const needed = new Set(installed.flatMap(({ file }) => packagesNeededBy(file, resolver)))
  const replaced = bundles.filter(
    (other) =>
      !isHandedOut(other) &&
      other.entries.some(({ specifier }) => needed.has(splitPackageName(specifier)[0])),
  )
  const first = await bundleWhatWorks([...membersOf(replaced), ...installed])
  const overlapping = bundles.filter(
    (other) => first && !replaced.includes(other) && sharesInputs(first, other),
  )
  if (!first || overlapping.length === 0) return { added: first, replaced, failures }
  const added = await bundleWhatWorks(membersOf([first, ...overlapping]))
  return { added, replaced: [...replaced, ...overlapping], failures }
}

/** The file's own package, and those that its manifest asks for. */
function packagesNeededBy(file: string, resolver: Resolver): unknown[] {
  const { name, dependencies, peerDependencies } =
    resolver.packages.around(path.posix.dirname(file))?.manifest ?? {}
  return [
    name,
    ...[dependencies, peerDependencies].flatMap((list) =>
      isPlainObject(list) ? Object.keys(list) : [],
    ),
  ]
}
