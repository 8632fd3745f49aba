import { withoutQuery } from '../../../shared/urls.ts'
import type { Plugin } from '../../api/plugin-api.ts'
import { isFile } from '../../base/paths.ts'
import { readText } from '../../base/text.ts'

/** Reads what no plugin loaded. The bundler's own reader knows neither queries nor UTF-16. */
export function loadFallbackPlugin(): Plugin {
  return {
    name: 'vite:load-fallback',
    load: {
      order: 'post',
      // oxlint-disable-next-line no-control-regex -- the mark of a virtual id
      filter: { id: { exclude: /^\0/ } },
      handler(id) {
        const path = withoutQuery(id)
        const file = path === id || isFile(path) ? path : id
        // Watched first, so that restoring a deleted file starts a rebuild.
        if (this.meta.watchMode) this.addWatchFile(file)
        return readText(file, (message) => this.environment.logger.warnOnce(message))
      },
    },
  }
}
