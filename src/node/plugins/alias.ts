import type { Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import { escapeRegExp } from '../base/text.ts'
import { matchAlias } from '../resolver/aliases.ts'
import { filteredOnRolldown } from './build/bundler.ts'

/** Holds the specifier as it was written, in the `custom` options of the import that replaces it. */
export const ALIAS_KEY = 'vite-alias'

export function aliasPlugin(config: ResolvedConfig): Plugin {
  const plugin: Plugin = {
    name: 'alias',
    resolveId(source, importer, options) {
      const alias = matchAlias(config.resolve.alias, source)
      if (!alias) return null
      if (alias.customResolver)
        return alias.customResolver.call(this, alias.specifier, importer, options)
      const custom = { ...options.custom, [ALIAS_KEY]: { source } }
      // Returning nothing would let the import fall through to what the alias was meant to hide.
      const missing = { id: alias.specifier, meta: { [ALIAS_KEY]: { noResolved: true } } }
      return this.resolve(alias.specifier, importer, { ...options, custom, skipSelf: true }).then(
        (resolved) => resolved ?? missing,
      )
    },
  }
  return filteredOnRolldown(plugin, 'resolveId', () => {
    const patterns = config.resolve.alias.map(({ find }) =>
      typeof find === 'string' ? new RegExp(`^${escapeRegExp(find)}`) : find,
    )
    return patterns.length > 0 ? { id: patterns } : undefined
  })
}
