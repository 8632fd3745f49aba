/**
 * A chunk must import nothing of the app: a package that its banner imports may be one that it
 * holds. So such a banner goes before each module that runs a file, and not before the chunk.
 */
import { attempt } from '../../base/attempt.ts'
import { isNodeBuiltin } from '../../base/specifiers.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { applyAliases } from '../../resolver/id-resolver.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import { lexModuleSync } from '../../syntax/imports.ts'

export interface ModuleBanner {
  code: string
  imports: string[]
}

/** Undefined for a banner that can stay in the chunk. */
export function toModuleBanner(code: string, isForBrowser: boolean): ModuleBanner | undefined {
  const imports = (attempt(() => lexModuleSync(code, '').imports) ?? [])
    .flatMap((site) => (site.type === 'static' ? site.specifier : []))
    .filter((specifier) => isForBrowser || !isNodeBuiltin(specifier))
  return imports.length > 0 ? { code: `${code}\n;`, imports } : undefined
}

/** Gives the banner for a file's module. What the banner imports runs before it, and so has none. */
export async function bannerOf(
  { banner, resolve }: Pick<ResolvedConfig, 'resolve'> & { banner?: ModuleBanner },
  resolver: Resolver,
): Promise<(file: string) => string> {
  const imported = new Set<string | undefined>()
  for (const written of banner?.imports ?? []) {
    const specifier = (await applyAliases(written, undefined, resolve, resolver)) ?? written
    imported.add(resolver.resolve(specifier, undefined, resolve))
  }
  return (file) => (banner && !imported.has(file) ? banner.code : '')
}
