import type { PluginContext } from 'rollup'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { CreateResolverOptions, ResolveFn } from '../api/resolve-options.ts'
import { withoutUndefined } from '../base/values.ts'
import { matchAlias } from './aliases.ts'
import type { Resolver } from './resolver.ts'

/** Resolves as the built-in plugins do, aliases first, without asking any other plugin. */
export function createIdResolver(
  config: ResolvedConfig,
  resolver: Resolver,
  options: CreateResolverOptions = {},
): ResolveFn {
  const overrides = withoutUndefined(options)

  return async (id, importer, aliasOnly = false, ssr = false) => {
    const settings = { ...(ssr ? config.environments.ssr : config).resolve, ...overrides }
    const alias = matchAlias(config.resolve.alias, id)
    if (alias?.customResolver || aliasOnly)
      return applyAliases(id, importer, { ...settings, alias: config.resolve.alias }, resolver)
    return resolver.resolve(alias?.specifier ?? id, importer, settings)
  }
}

/** What an alias makes of the id, its `customResolver` included. Undefined when none matches. */
export async function applyAliases(
  id: string,
  importer: string | undefined,
  settings: ResolvedConfig['resolve'],
  resolver: Resolver,
): Promise<string | undefined> {
  const alias = matchAlias(settings.alias, id)
  if (!alias?.customResolver) return alias?.specifier
  const context = {
    async resolve(source: string, from?: string) {
      const file = resolver.resolve(source, from, settings)
      return file ? { id: file } : null
    },
  } as PluginContext
  const result = await alias.customResolver.call(context, alias.specifier, importer, {
    attributes: {},
    isEntry: false,
  })
  return (typeof result === 'object' ? result?.id : result) || undefined
}
