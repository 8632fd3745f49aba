import { withoutQuery } from '../../../shared/urls.ts'
import type { Plugin } from '../../api/plugin-api.ts'
import { isFile } from '../../base/paths.ts'
import { readText } from '../../base/text.ts'
import { filteredOnRolldown } from './bundler.ts'

export const LOAD_FALLBACK_NAME = 'vite:load-fallback'

// oxlint-disable-next-line no-control-regex -- the mark of a virtual id
const VIRTUAL = /^\0/
/** Node must be able to read these too, so they are plain UTF-8. */
const PACKAGE_SCRIPT = /^[^?#]*\/node_modules\/[^?#]*\.[cm]?js$/

/** Reads what no plugin loaded. The bundler's own reader knows neither queries nor UTF-16. */
export function loadFallbackPlugin(): Plugin {
  const plugin: Plugin = {
    name: LOAD_FALLBACK_NAME,
    load: {
      order: 'post',
      filter: { id: { exclude: VIRTUAL } },
      handler(id) {
        const path = withoutQuery(id)
        const file = path === id || isFile(path) ? path : id
        // Watched first, so that restoring a deleted file starts a rebuild.
        if (this.meta.watchMode) this.addWatchFile(file)
        return readText(file, (message) => this.environment.logger.warnOnce(message))
      },
    },
  }
  return filteredOnRolldown(plugin, 'load', ({ build }) => ({
    id: { exclude: build.watch ? VIRTUAL : [VIRTUAL, PACKAGE_SCRIPT] },
  }))
}
