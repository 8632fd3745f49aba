import type { Plugin } from '../../api/plugin-api.ts'
import { readDataUrl } from '../../base/data-url.ts'
import { shortHash } from '../../base/hash.ts'
import { isScriptType } from '../../base/file-kinds.ts'

const PREFIX = '\0data-url-'

/** Bundles scripts and JSON that are imported as `data:` URLs. In dev the browser loads them. */
export function dataUrlPlugin(): Plugin {
  // By module id, which is a hash, since chunks are named after it.
  const codeById = new Map<string, string>()
  return {
    name: 'vite:data-uri',
    resolveId: {
      filter: { id: /^data:/i },
      handler(source) {
        const { mediaType = '', text = '' } = readDataUrl(source) ?? {}
        const isJson = /[/+]json$/.test(mediaType)
        if (!isJson && !isScriptType(mediaType)) return { id: source, external: true }
        const id = PREFIX + shortHash(source, 12)
        codeById.set(id, isJson ? `export default JSON.parse(${JSON.stringify(text)})` : text)
        return id
      },
    },
    load: { filter: { id: new RegExp(`^${PREFIX}`) }, handler: (id) => codeById.get(id) },
  }
}
