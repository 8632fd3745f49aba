import { CLIENT_URL, withoutQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { isDataUrl, isExternalUrl, unwrapIdUrl } from '../base/module-url.ts'
import { andThen, type Awaitable } from '../base/promises.ts'
import type { ModuleHooks } from '../container/module-hooks.ts'
import type { Graph } from '../graph/module-graph.ts'

/** A module of ours, a specifier to leave to the runtime's own loader, or nothing. */
export type ResolvedImport = ModuleNode | string | undefined

export type ResolveImport = (specifier: string, importer: string) => Awaitable<ResolvedImport>

export function createImportResolver(
  hooks: ModuleHooks,
  graph: Graph,
  base: string,
): ResolveImport {
  return function resolveImport(specifier, importer): ReturnType<ResolveImport> {
    if (isDataUrl(specifier)) return specifier
    // Generated code has these two in most modules, and no plugin may send them elsewhere.
    if (specifier === importer || specifier === CLIENT_URL) return graph.ensureNode(specifier)
    return andThen(hooks.resolveSoon(unwrapIdUrl(specifier), importer), (resolved) => {
      if (resolved && !resolved.meta?.['vite-alias']?.noResolved) {
        return resolved.external || isExternalUrl(withoutQuery(resolved.id))
          ? resolved.id
          : graph.ensureNode(resolved.id)
      }
      if (isExternalUrl(specifier)) return specifier
      // Some plugins write the base into the imports that they generate.
      const hasBase = base !== '/' && specifier.startsWith(base)
      return hasBase ? resolveImport(specifier.slice(base.length - 1), importer) : undefined
    })
  }
}
