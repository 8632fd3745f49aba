import path from 'node:path'
import type { OutputAsset, OutputBundle } from 'rollup'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import { becomesLegacyScript } from '../../compat/legacy-plugin.ts'
import { builtUrlInText } from '../../output/built-url.ts'
import {
  lastingNameOf,
  PRELOAD_LISTS,
  specifierBetween,
  usesImportMap,
} from '../../output/import-map.ts'
import { keywordOf, parseElements } from '../../syntax/html/document.ts'
import { editHtml } from '../../syntax/html/edits.ts'
import { lexModule } from '../../syntax/imports.ts'
import { editChunk } from '../../syntax/text-edits.ts'
import { hoistImportMaps } from '../html/finish.ts'
import { injectTags } from '../html/tags.ts'

const FILE_NAME = 'importmap.json'

/** A chunk that holds no hash of another keeps its name, and its place in caches, when only that other changes. */
export function chunkImportMapPlugin(): Plugin {
  // By preliminary name. One output's worth.
  const lastingNames = new Map<string, string>()
  return {
    name: 'subito:chunk-import-map',
    applyToEnvironment: ({ config }) => usesImportMap(config),
    renderStart: () => lastingNames.clear(),

    async renderChunk(code, chunk, options, { chunks }) {
      const { config } = this.environment
      if (options.format !== 'es' || becomesLegacyScript(config, chunk)) return null
      const { root } = config
      lastingNames.set(chunk.fileName, lastingNameOf(chunk, root))
      const edits = (await lexModule(code, chunk.fileName)).imports.flatMap((site) => {
        if (site.type === 'import-meta' || !site.specifier) return []
        const target = chunks[path.posix.join(path.posix.dirname(chunk.fileName), site.specifier)]
        if (!target) return []
        const text = JSON.stringify(specifierBetween(chunk.fileName, lastingNameOf(target, root)))
        // The lexer's range holds the quotes for a dynamic import alone.
        const quote = site.type === 'dynamic' ? 0 : 1
        return { start: site.start - quote, end: site.end + quote, text }
      })
      return edits.length > 0 ? editChunk(code, edits, chunk.fileName, options) : null
    },

    generateBundle: {
      order: 'post',
      async handler(_, bundle) {
        if (lastingNames.size === 0) return
        const { config } = this.environment
        const names = namesIn(bundle, lastingNames)
        for (const file of Object.values(bundle)) {
          if (file.type === 'asset' && isHtmlRequest(file.fileName))
            file.source = await withImportMap(file, names, config)
        }
        const source = JSON.stringify({ imports: importsFor(FILE_NAME, names, config) })
        this.emitFile({ type: 'asset', fileName: FILE_NAME, source })
      },
    },
  }
}

/** The real name for each lasting one. */
function namesIn(bundle: OutputBundle, lastingNames: Map<string, string>): Map<string, string> {
  const names = Object.values(bundle).flatMap((file): [string, string][] => {
    const lasting =
      file.type === 'chunk'
        ? lastingNames.get(file.preliminaryFileName)
        : file.names.find((name) => name === PRELOAD_LISTS)
    return lasting && lasting !== file.fileName ? [[lasting, file.fileName]] : []
  })
  return new Map(names.sort())
}

function importsFor(
  host: string,
  names: Map<string, string>,
  config: ResolvedConfig,
): Record<string, string> {
  const urlOf = (fileName: string): string =>
    builtUrlInText(config, { type: 'asset', fileName }, { type: 'html', fileName: host })
  return Object.fromEntries([...names].map((pair) => pair.map(urlOf)))
}

/** Some browsers read only the first import map, so the page's own takes our entries. */
async function withImportMap(
  page: OutputAsset,
  names: Map<string, string>,
  config: ResolvedConfig,
): Promise<string> {
  const html = Buffer.from(page.source).toString()
  const own = (await parseElements(html)).find(
    (each) => each.name === 'script' && keywordOf(each, 'type') === 'importmap' && !each.isEnclosed,
  )?.content
  const map = own ? JSON.parse(html.slice(own.start, own.end)) : {}
  const imports = importsFor(page.fileName, names, config)
  map.imports = { ...map.imports, ...imports }
  const text = JSON.stringify(map).replaceAll('<', '\\u003c')
  const nonce = config.html?.cspNonce
  const lists = Object.values(imports)[[...names.keys()].indexOf(PRELOAD_LISTS)]
  const script = { tag: 'script', attrs: { type: 'importmap', nonce }, children: text }
  const link = {
    tag: 'link',
    attrs: { rel: 'modulepreload', crossorigin: true, href: lists, nonce },
  }
  const tags = [...(own ? [] : [script]), ...(lists && config.build.modulePreload ? [link] : [])]
  return hoistImportMaps(
    await injectTags(
      own ? editHtml(html, [{ ...own, text }]) : html,
      tags.map((tag) => ({ ...tag, injectTo: 'head' })),
    ),
  )
}
