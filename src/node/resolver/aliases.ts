import type { PluginContext, ResolveIdHook } from 'rollup'
import type { Alias } from '../api/resolve-options.ts'

export interface AliasMatch {
  /** The specifier with the alias applied. */
  specifier: string
  customResolver?: (
    this: PluginContext,
    ...rest: Parameters<ResolveIdHook>
  ) => ReturnType<ResolveIdHook> | Promise<ReturnType<ResolveIdHook>>
}

/** Applies the first alias that fits. A string fits the whole specifier or its leading folders. */
export function matchAlias(aliases: readonly Alias[], specifier: string): AliasMatch | undefined {
  const alias = aliases.find(({ find }) =>
    typeof find === 'string'
      ? specifier.startsWith(find) && (specifier[find.length] ?? '/') === '/'
      : specifier.search(find) >= 0,
  )
  if (!alias) return undefined
  const { find, replacement, customResolver: custom } = alias
  return {
    // Only a regular expression has groups. Beside a string, a `$` in the replacement is text.
    specifier:
      typeof find === 'string' && typeof replacement === 'string'
        ? replacement + specifier.slice(find.length)
        : specifier.replace(find, replacement),
    customResolver: typeof custom === 'function' ? custom : custom?.resolveId,
  }
}
