import type { Plugin } from '../api/plugin-api.ts'
import { isAbsolutePath, isFile } from '../base/paths.ts'
import { splitPrebuilt } from '../base/prebuilt-map.ts'
import { readText } from '../base/text.ts'
import type { FileGuard } from '../http/file-guard.ts'

/** Leads a build's source maps on through the map that a prebuilt script ends in. */
export function prebuiltMapsPlugin(guard: FileGuard): Plugin {
  return {
    name: 'vite:prebuilt-maps',
    applyToEnvironment: ({ config }) => Boolean(config.build.sourcemap),
    load: {
      order: 'post',
      filter: { id: /\.[cm]?jsx?$/ },
      handler(id) {
        if (!isAbsolutePath(id) || !isFile(id)) return null
        if (this.meta.watchMode) this.addWatchFile(id)
        const text = readText(id, (message) => this.environment.logger.warnOnce(message))
        const prebuilt = splitPrebuilt(text, id, guard.allows)
        return prebuilt
          ? { code: prebuilt.code, map: prebuilt.map && JSON.stringify(prebuilt.map) }
          : text
      },
    },
  }
}
