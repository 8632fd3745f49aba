import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { normalizePath } from '../../base/paths.ts'
import type { BuildParts, ScannedPage } from './scan-page.ts'

const PAGE = /^[^?]*\.html?$/i

/** Turns each HTML entry into a module that imports its scripts and styles, and writes it back. */
export function htmlBuildPlugin(config: ResolvedConfig, parts: Omit<BuildParts, 'config'>): Plugin {
  // By module id. Each build scans its pages again, and emits only those that are still entries.
  const pages = new Map<string, ScannedPage>()
  return {
    name: 'vite:build-html',
    buildStart() {
      pages.clear()
    },
    shouldTransformCachedModule: ({ id }) => PAGE.test(id) || null,
    transform: {
      filter: { id: PAGE },
      async handler(html, id) {
        // An imported .html file is text for some other plugin.
        if (!this.getModuleInfo(id)?.isEntry) return null
        const { scanPage } = await import('./scan-page.ts')
        const page = await scanPage(this, { ...parts, config }, html, id)
        pages.set(id, page)
        return { code: page.code, map: { mappings: '' }, moduleSideEffects: 'no-treeshake' }
      },
    },
    async generateBundle(options, bundle) {
      if (pages.size === 0) return
      const { emitPage } = await import('./emit-page.ts')
      const entries = new Map(
        Object.values(bundle).flatMap((file) =>
          file.type === 'chunk' && file.isEntry
            ? [[normalizePath(file.facadeModuleId ?? ''), file] as const]
            : [],
        ),
      )
      // Pages finish scanning in any order, and hooks should not see that.
      for (const id of [...pages.keys()].sort()) {
        const page = pages.get(id)!
        await emitPage(this, { ...parts, config }, page, entries.get(page.file), options, bundle)
      }
    },
  }
}
