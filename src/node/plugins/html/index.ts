import type { Plugin, ResolvedConfig, ViteDevServer } from '../../api/plugin-api.ts'
import type { Assets } from '../../output/assets.ts'
import { createReferenceFinder } from '../../output/references.ts'
import { htmlBuildPlugin } from './build-plugin.ts'
import { createInlineModules, inlineModulesPlugin } from './inline-modules.ts'

export interface HtmlPlugins {
  inline: Plugin
  /** Undefined in dev. */
  build: Plugin | undefined
  createDevTransform(server: ViteDevServer): ViteDevServer['transformIndexHtml']
}

export function htmlPlugins(config: ResolvedConfig, { assets }: { assets: Assets }): HtmlPlugins {
  const parts = {
    assets,
    inlineModules: createInlineModules(),
    findReference: createReferenceFinder(config, assets),
  }
  return {
    inline: inlineModulesPlugin(config, parts.inlineModules),
    build: config.command === 'build' ? htmlBuildPlugin(config, parts) : undefined,
    createDevTransform: (server) => async (url, html, originalUrl) => {
      const { transformDevPage } = await import('./dev-page.ts')
      return transformDevPage({ ...parts, server }, url, html, originalUrl)
    },
  }
}
