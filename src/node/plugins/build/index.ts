import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { commonjsPlugin } from './commonjs.ts'
import { loadFallbackPlugin } from './load-fallback.ts'
import { manifestPlugin } from './manifest.ts'
import { preloadPlugins } from './preload.ts'
import { reportPlugins } from './report.ts'
import { ssrManifestPlugin } from './ssr-manifest.ts'
import { targetPlugin } from './target.ts'
import { terserPlugin } from './terser.ts'

/** The plugins that only a build has. Each decides whether it applies once the config is final. */
export function buildPlugins(config: ResolvedConfig): { pre: Plugin[]; post: Plugin[] } {
  const rollupOptionsPlugins: Plugin = {
    name: 'vite:rollup-options-plugins',
    applyToEnvironment: (environment) => environment.config.build.rollupOptions.plugins || false,
  }
  const summaries = config.isWorker
    ? []
    : [manifestPlugin(), ssrManifestPlugin(), ...reportPlugins()]
  return {
    pre: [commonjsPlugin(), rollupOptionsPlugins],
    post: [...preloadPlugins(), targetPlugin(), terserPlugin(), ...summaries, loadFallbackPlugin()],
  }
}
