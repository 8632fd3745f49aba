import type { Plugin } from '../../api/plugin-api.ts'
import { CLIENT_FOLDER } from '../../base/package-info.ts'
import { readText } from '../../base/text.ts'

export const HELPER_ID = '\0vite/preload-helper.js'
const POLYFILL = 'vite/modulepreload-polyfill'
const POLYFILL_ID = `\0${POLYFILL}.js`

/** Supplies the code of src/client/build. Apps import the polyfill themselves, so dev has it too. */
export function preloadRuntimePlugin(): Plugin {
  const filter = { id: /vite\/(?:preload-helper\.js|modulepreload-polyfill(?:\.js)?)$/ }
  return {
    name: 'vite:modulepreload-polyfill',
    resolveId: {
      filter,
      order: 'pre',
      handler(source) {
        if (source === POLYFILL) return POLYFILL_ID
        return source === HELPER_ID || source === POLYFILL_ID ? source : null
      },
    },
    load: {
      filter,
      handler(id) {
        if (id !== HELPER_ID && id !== POLYFILL_ID) return null
        const { mode, config } = this.environment
        if (mode === 'dev' || config.consumer === 'server') return ''
        const name = id === HELPER_ID ? 'preload' : 'modulepreload-polyfill'
        return { code: readText(`${CLIENT_FOLDER}/${name}.mjs`), map: { mappings: '' } }
      },
    },
  }
}
