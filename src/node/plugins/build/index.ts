import type { Plugin, PluginOption, ResolvedConfig } from '../../api/plugin-api.ts'
import { bundlerOf } from '../../compat/bundlers.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import { integrityPlugin } from '../html/integrity.ts'
import { barrelsPlugin } from './barrels.ts'
import { chunkImportMapPlugin } from './chunk-import-map.ts'
import { commonjsPlugin } from './commonjs.ts'
import { externalInteropPlugin } from './external-interop.ts'
import { importAttributesPlugin } from './import-attributes.ts'
import { licensePlugin } from './license.ts'
import { loadFallbackPlugin } from './load-fallback.ts'
import { manifestPlugin } from './manifest.ts'
import { preloadRuntimePlugin } from './preload-runtime.ts'
import { preloadPlugin } from './preload.ts'
import { reportPlugins } from './report.ts'
import { nameCollisionsPlugin } from './rollup/name-collisions.ts'
import { namespaceCallsPlugin } from './rollup/namespace-calls.ts'
import { repeatedExportsPlugin } from './rollup/repeated-exports.ts'
import { ssrManifestPlugin } from './ssr-manifest.ts'
import { targetPlugin } from './target.ts'
import { terserPlugin } from './terser.ts'
import { unsplitImportsPlugin } from './unsplit-imports.ts'

/** The plugins that only a build has. Each decides whether it applies once the config is final. */
export function buildPlugins(
  config: ResolvedConfig,
  resolver: Resolver,
): { pre: Plugin[]; post: Plugin[] } {
  const rollupOptionsPlugins: Plugin = {
    name: 'vite:rollup-options-plugins',
    applyToEnvironment: (environment) =>
      environment.config.build.rollupOptions.plugins as PluginOption,
  }
  const summaries = config.isWorker
    ? []
    : [
        licensePlugin(),
        chunkImportMapPlugin(),
        manifestPlugin(),
        integrityPlugin(),
        ssrManifestPlugin(),
        unsplitImportsPlugin(),
        ...reportPlugins(),
      ]
  return {
    pre: [commonjsPlugin(resolver), rollupOptionsPlugins],
    post: [
      importAttributesPlugin(),
      preloadRuntimePlugin(),
      forRollup(namespaceCallsPlugin()),
      preloadPlugin(),
      barrelsPlugin(resolver),
      externalInteropPlugin(resolver),
      forRollup(nameCollisionsPlugin()),
      forRollup(repeatedExportsPlugin()),
      targetPlugin(),
      terserPlugin(),
      ...summaries,
      loadFallbackPlugin(),
    ],
  }
}

/** For a plugin that mends a fault of Rollup's, or spares it work. */
function forRollup(plugin: Plugin): Plugin {
  return {
    ...plugin,
    applyToEnvironment: (environment) =>
      bundlerOf(environment.config).name === 'rollup' &&
      (plugin.applyToEnvironment?.(environment) ?? true),
  }
}
