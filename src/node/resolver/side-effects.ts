import path from 'node:path'
import { withoutQuery } from '../../shared/urls.ts'
import { createFilter } from '../base/filter.ts'
import { isCSSRequest } from '../base/file-kinds.ts'
import type { Package, Packages } from './packages.ts'

/** Reads the `sideEffects` field for a module id. Undefined when its package does not say. */
export function createSideEffectsReader(packages: Packages): (id: string) => boolean | undefined {
  const lists = new WeakMap<
    Package,
    { matches(file: string): boolean; verdicts: Map<string, boolean> }
  >()

  return (id) => {
    const file = withoutQuery(id)
    const owner = packages.around(path.posix.dirname(file))
    const declared = owner?.manifest.sideEffects
    // Dev applies every imported stylesheet, so a build must not drop one.
    if (!owner || declared === undefined || isCSSRequest(id)) return undefined
    if (!Array.isArray(declared)) return declared !== false
    if (declared.length === 0) return false
    if (!lists.has(owner)) {
      // A pattern without a slash names a file at any depth.
      const globs = declared.map(String).map((glob) => (glob.includes('/') ? glob : `**/${glob}`))
      const matches = createFilter(globs, null, { resolve: owner.folder })
      lists.set(owner, { matches, verdicts: new Map() })
    }
    const { matches, verdicts } = lists.get(owner)!
    if (!verdicts.has(file)) verdicts.set(file, matches(file))
    return verdicts.get(file)
  }
}
