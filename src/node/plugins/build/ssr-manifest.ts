import path from 'node:path'
import { encodePath } from '../../../shared/urls.ts'
import type { Plugin } from '../../api/plugin-api.ts'
import { stylesheetsFor } from '../../output/css-order.ts'
import { sourceNameOf } from './manifest.ts'

/** Maps each module to the URLs that a page should preload once the server has rendered it. */
export function ssrManifestPlugin(): Plugin {
  return {
    name: 'vite:ssr-manifest',
    applyToEnvironment: ({ config }) => Boolean(config.build.ssrManifest),
    generateBundle(_, bundle) {
      const { root, base, build } = this.environment.config
      const urlsOf = (files: string[]): string[] => files.map((file) => base + encodePath(file))
      const manifest = new Map<string, string[]>()
      for (const chunk of Object.values(bundle)) {
        if (chunk.type !== 'chunk') continue
        // The page's own tags load an entry and its stylesheets.
        const stylesheets = chunk.isEntry ? [] : stylesheetsFor(chunk, bundle)
        const files = [
          ...(chunk.isEntry ? [] : [chunk.fileName]),
          ...stylesheets,
          ...(chunk.viteMetadata?.importedAssets ?? []),
        ]
        for (const id of chunk.moduleIds) manifest.set(sourceNameOf(id, root), urlsOf(files))
        if (chunk.isDynamicEntry) {
          manifest.set(path.posix.basename(chunk.fileName), urlsOf(stylesheets))
        }
      }
      const sorted = [...manifest].sort(([a], [b]) => (a < b ? -1 : 1))
      this.emitFile({
        type: 'asset',
        fileName:
          typeof build.ssrManifest === 'string' ? build.ssrManifest : '.vite/ssr-manifest.json',
        source: JSON.stringify(Object.fromEntries(sorted), null, 2),
      })
    },
  }
}
