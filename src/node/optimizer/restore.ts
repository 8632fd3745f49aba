import type { ResolvedConfig } from '../api/plugin-api.ts'
import { fileSignature } from '../base/file-signature.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { findChange, type Bundle } from './bundle.ts'
import { cacheKeyOf } from './cache-key.ts'
import type { ResolvedImport } from './dependencies.ts'
import type { BundleStore, CacheIndex } from './store.ts'

export interface Restored {
  /** Those that are whole and up to date. */
  bundles: Bundle[]
  /** Dependencies of the other bundles that a scan would miss. */
  remembered: ResolvedImport[]
  needsScan: boolean
  /** What to save with the bundles. */
  header: Omit<CacheIndex, 'bundles'>
}

/** Takes from the cache whatever is still right. */
export function restoreCache(
  config: ResolvedConfig,
  resolver: Resolver,
  store: BundleStore,
  force: boolean,
): Restored {
  const project = resolver.packages.around(config.root)?.folder ?? config.root
  const header = { key: cacheKeyOf(config), scanned: fileSignature(`${project}/package.json`) }
  const index = force ? undefined : store.readIndex()
  const bundles: Bundle[] = []
  const remembered: ResolvedImport[] = []
  for (const record of index?.bundles ?? []) {
    const isCurrent = index?.key === header.key && !findChange(record, config, resolver)
    const bundle = isCurrent && store.open(record)
    if (bundle) bundles.push(bundle)
    else remembered.push(...record.entries.filter(({ isLate }) => isLate))
  }
  const isComplete = index?.key === header.key && bundles.length === index.bundles.length
  return { bundles, remembered, header, needsScan: !isComplete || index.scanned !== header.scanned }
}
