import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { shortHash } from '../../base/hash.ts'
import { buildDigest, dependencyVersion } from '../../base/package-info.ts'
import { nodeEnvCode } from '../../config/defines.ts'
import { searchForWorkspaceRoot } from '../../config/workspace-root.ts'

/** Nothing shows that they have the same options in another checkout, so their bundles are not shared. */
export function hasBundlerPlugins({ optimizeDeps }: ResolvedConfig): boolean {
  const { esbuildOptions, rolldownOptions } = optimizeDeps
  return [esbuildOptions?.plugins, rolldownOptions?.plugins].flat(2).some(Boolean)
}

/** A digest of all that shapes a bundle apart from its input files. */
export function cacheKeyOf(config: ResolvedConfig): string {
  const { exclude, extensions, needsInterop, noDiscovery, esbuildOptions, rolldownOptions } =
    config.optimizeDeps
  const places = textOf([`${config.root}/`, config.cacheDir, config.resolve])
  const checkout = searchForWorkspaceRoot(config.root)
  const options = [
    [buildDigest(), dependencyVersion('esbuild')],
    hasBundlerPlugins(config) ? places : places.replaceAll(`"${checkout}/`, '"./'),
    [config.base, nodeEnvCode(config), config.isProduction],
    [config.keepProcessEnv, config.plugins.map(({ name }) => name)],
    [exclude?.toSorted(), extensions, needsInterop, noDiscovery, esbuildOptions, rolldownOptions],
    // With discovery on, a new entry is only added. Without it, this list is all there is.
    noDiscovery && config.optimizeDeps.include,
  ]
  return shortHash(textOf(options))
}

function textOf(options: unknown): string {
  return JSON.stringify(options, (key, value: unknown) => {
    // A plugin is known by its name: its other members change as it runs, and may form cycles.
    if (key === 'plugins' && Array.isArray(value)) {
      return value.flat(Infinity).map((plugin) => (plugin as { name?: string } | null)?.name)
    }
    return typeof value === 'function' || value instanceof RegExp ? String(value) : value
  })
}
