import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { shortHash } from '../../base/hash.ts'
import { buildDigest, dependencyVersion } from '../../base/package-info.ts'
import { nodeEnvCode } from '../../config/defines.ts'

/** A digest of all that shapes a bundle apart from its input files. */
export function cacheKeyOf(config: ResolvedConfig): string {
  const { exclude, extensions, needsInterop, noDiscovery, esbuildOptions, rolldownOptions } =
    config.optimizeDeps
  return digestOf([
    [buildDigest(), dependencyVersion('esbuild')],
    [config.root, config.cacheDir, config.base, nodeEnvCode(config), config.isProduction],
    [config.resolve, config.keepProcessEnv, config.plugins.map(({ name }) => name)],
    [exclude?.toSorted(), extensions, needsInterop, noDiscovery, esbuildOptions, rolldownOptions],
    // With discovery on, a new entry is only added. Without it, this list is all there is.
    noDiscovery && config.optimizeDeps.include,
  ])
}

function digestOf(options: unknown): string {
  const text = JSON.stringify(options, (key, value: unknown) => {
    // A plugin is known by its name: its other members change as it runs, and may form cycles.
    if (key === 'plugins' && Array.isArray(value)) {
      return value.flat(Infinity).map((plugin) => (plugin as { name?: string } | null)?.name)
    }
    return typeof value === 'function' || value instanceof RegExp ? String(value) : value
  })
  return shortHash(text)
}
