import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { lazy } from '../../base/lazy.ts'
import type { Assets } from '../../output/assets.ts'
import { PLACEHOLDER_START } from '../../output/placeholders.ts'
import { createReferenceFinder } from '../../output/references.ts'
import { editChunk } from '../../syntax/text-edits.ts'
import { forChunksWith } from '../build/bundler.ts'

/** Rollup leaves out the parameters of a SystemJS wrapper that its own code does not use. */
const SYSTEM_WRAPPER = /System\.register\([^]*?\],\s*\(?function\s*\(([^)]*)\)/

/** `import.meta.url` as a second argument, perhaps after a comment. */
const RELATIVE_URL = /(?:,|\*\/|\n)\s*import\.meta\.url/

export function assetUrlPlugin(config: ResolvedConfig, assets: Assets): Plugin[] {
  const findReference = createReferenceFinder(config, assets)
  const resolve = lazy(() => config.createResolver({ preferRelative: true, tryIndex: false }))
  const importMetaUrl: Plugin = {
    name: 'vite:asset-import-meta-url',
    transform: {
      filter: { code: 'import.meta.url' },
      async handler(code, id) {
        // On a server, such a URL names a file on its disk.
        if (this.environment.config.consumer !== 'client' || !RELATIVE_URL.test(code)) return null
        const { rewriteAssetUrls } = await import('./rewrite-urls.ts')
        return rewriteAssetUrls(
          { context: this, assets, findReference, resolve: resolve(), id },
          code,
        )
      },
    },
  }
  if (config.command === 'serve') return [importMetaUrl]

  // Stylesheets enter a chunk after `vite:asset` has rendered it, with placeholders of their own.
  const lateUrls: Plugin = {
    name: 'vite:asset-late-urls',
    renderChunk: forChunksWith(PLACEHOLDER_START, function (code, chunk, output) {
      return assets.renderInScript(this, code, chunk, output)
    }),
  }
  const systemWrapper: Plugin = {
    name: 'vite:complete-system-wrap',
    renderChunk: forChunksWith('module.meta.url', (code, chunk, { format, sourcemap }) => {
      const match =
        format === 'system' && code.includes('module.meta.url') && SYSTEM_WRAPPER.exec(code)
      if (!match || match[1].includes(',')) return null
      const end = match.index + match[0].length - 1
      const edits = [{ start: end, end, text: match[1] ? ', module' : 'exports, module' }]
      return editChunk(code, edits, chunk.fileName, { sourcemap })
    }),
  }
  return [importMetaUrl, lateUrls, systemWrapper]
}
