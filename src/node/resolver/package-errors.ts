import { ProjectError } from '../base/diagnostics.ts'
import { splitPackageName } from '../base/specifiers.ts'
import type { Package } from './packages.ts'
import { matchExports, type HasCondition } from './subpath-map.ts'

/** Why an installed package has nothing for a specifier. Undefined when a file is simply missing. */
export function packageEntryError(
  found: Package,
  specifier: string,
  importer: string | undefined,
  has: HasCondition,
): ProjectError | undefined {
  const [name, subpath] = splitPackageName(specifier)
  const reason = reasonForMiss(found, subpath, has)
  if (!reason) return undefined
  return new ProjectError(
    'PACKAGE_ENTRY',
    `Cannot import "${specifier}": the package "${name}" ${reason}`,
    { file: importer },
  )
}

function reasonForMiss(
  { folder, manifest }: Package,
  subpath: string,
  has: HasCondition,
): string | undefined {
  const target = matchExports(manifest.exports, subpath, has)
  if (target)
    return `exports it as "${target}", which is not in ${folder}. Build the package or install it again.`
  if (manifest.exports == null) {
    if (subpath !== '.') return undefined
    return `has no entry file in ${folder}. Build the package, install it again, or import one of its files.`
  }
  return matchExports(manifest.exports, subpath, () => true)
    ? `exports "${subpath}" only under other conditions. Add the one you need to resolve.conditions.`
    : `does not export "${subpath}". See "exports" in ${folder}/package.json for what it does.`
}
