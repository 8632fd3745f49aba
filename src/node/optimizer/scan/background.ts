import type { ResolvedConfig } from '../../api/plugin-api.ts'
import type { Awaitable } from '../../base/promises.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import type { BundleSet } from '../bundle-set.ts'
import type { Dependency } from '../dependencies.ts'
import { groupByPackage } from '../package-groups.ts'
import type { BundleQueue } from '../queue.ts'
import { findEntries, scan, type ScanHost } from './scan.ts'

interface ScanParts {
  config: ResolvedConfig
  resolver: Resolver
  bundles: Pick<BundleSet, 'isComplete' | 'markComplete'>
  queue: Pick<BundleQueue, 'want'>
  dependencyOf(id: string): Dependency | undefined
  memberOf(whole: Dependency, name: string): Awaitable<{ dependency: Dependency } | undefined>
  /** Resolves to false when the server has closed. */
  waitForLull(): Promise<boolean>
}

/** Bundles what no page has asked for yet. Between two packages, it gives way to any page that loads. */
export async function bundleTheRest(
  included: Dependency[],
  host: ScanHost,
  { config, resolver, bundles, queue, dependencyOf, memberOf, waitForLull }: ScanParts,
): Promise<void> {
  const isComplete = bundles.isComplete()
  const found = new Set(included)

  async function onImport(id: string, names: string[] = []): Promise<void> {
    const whole = dependencyOf(id)
    if (!whole) return
    const members = await Promise.all(names.map((name) => memberOf(whole, name)))
    for (const member of members) if (member) found.add(member.dependency)
    // A name that a barrel lacks is a type, which the scan cannot always tell.
    if (!members.some(Boolean)) found.add(whole)
  }

  if (!isComplete && !config.optimizeDeps.noDiscovery)
    await scan(config, await findEntries(config), host, { onImport, waitForLull })
  for (const members of groupByPackage(found, resolver.packages)) {
    if (!(await waitForLull())) return
    await Promise.all(members.map(queue.want))
  }
  if (!isComplete && (await waitForLull())) bundles.markComplete()
}
