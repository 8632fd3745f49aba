import path from 'node:path'
import { withoutQuery } from '../../shared/urls.ts'
import { splitPackageName } from '../base/specifiers.ts'
import { isPlainObject } from '../base/values.ts'
import type { Resolver } from './resolver.ts'

/** Whether an installed package says that it can do without the package that it imports. */
export function isOptionalPeer(resolver: Resolver, specifier: string, importer: string): boolean {
  if (!resolver.isInstalled(importer)) return false
  const [name] = splitPackageName(specifier)
  // A nested manifest such as `esm/package.json` often holds nothing but `type`.
  for (let owner = resolver.packages.around(path.posix.dirname(withoutQuery(importer))); owner;) {
    const peers = owner.manifest.peerDependenciesMeta
    if (isPlainObject(peers)) return isPlainObject(peers[name]) && peers[name].optional === true
    owner = resolver.packages.around(path.posix.dirname(owner.folder))
  }
  return false
}
