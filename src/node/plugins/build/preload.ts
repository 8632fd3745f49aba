/**
 * Makes each dynamic import fetch its chunk's imports and stylesheets alongside it.
 *
 * Imports are wrapped in finished chunks, not in modules, so that the bundler can still see which
 * exports they use. A module only passes the helper to a marker call, which keeps the helper in
 * the build and shows what it is called in the chunk.
 */
import path from 'node:path'
import MagicString from 'magic-string'
import type { OutputBundle, OutputChunk, RenderedChunk } from 'rollup'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { attempt } from '../../base/attempt.ts'
import { becomesLegacyScript } from '../../compat/legacy-plugin.ts'
import { builtUrlInScript } from '../../output/built-url.ts'
import { chunksLoadedBy } from '../../output/chunks.ts'
import { stylesheetsFor } from '../../output/css-order.ts'
import {
  lastingNameOf,
  PRELOAD_LISTS,
  specifierBetween,
  usesImportMap,
} from '../../output/import-map.ts'
import { lexModule } from '../../syntax/imports.ts'
import { expectedFileName } from '../css/bundle/style-files.ts'
import { forChunksWith } from './bundler.ts'
import { HELPER_ID } from './preload-runtime.ts'

const MARKER = '__vite__keepPreload'
const MARKER_CALL = new RegExp(`${MARKER}\\(([^()]+)\\);?`, 'g')
/** Free in the chunk until the files have their final names. Minifiers leave free names alone. */
const FILES_OF = '__vite__mapDeps'

export function preloadPlugin(): Plugin {
  // The chunks that each chunk's wrapped imports load, by preliminary names. One output's worth.
  const targetsByChunk = new Map<string, string[]>()
  const hashInputs = new Map<string, string>()
  const lastingNames = new Map<string, string>()

  return {
    name: 'vite:build-import-analysis',
    applyToEnvironment: ({ config }) =>
      config.consumer === 'client' && !config.build.lib && !config.isWorker,

    transform: {
      filter: { code: /\bimport\s*\(/ },
      async handler(code, id) {
        const { imports } = await lexModule(code, id)
        if (!imports.some(({ type }) => type === 'dynamic')) return null
        const helper = `import { __vitePreload as __vite__preload } from ${JSON.stringify(HELPER_ID)}`
        return { code: `${code}\n;${helper};${MARKER}(__vite__preload);`, map: null }
      },
    },

    renderStart() {
      targetsByChunk.clear()
      hashInputs.clear()
      lastingNames.clear()
    },

    renderChunk: forChunksWith(
      MARKER,
      async function (code, chunk, { format, sourcemap }, { chunks }) {
        if (!code.includes(MARKER)) return null
        const edits = new MagicString(code)
        let helper = ''
        for (const call of code.matchAll(MARKER_CALL)) {
          helper = call[1]
          edits.update(call.index, call.index + call[0].length, ';')
        }
        const targets: string[] = []
        const { config } = this.environment
        const isModule = format === 'es' && !becomesLegacyScript(config, chunk)
        const imports = isModule ? (await lexModule(code, chunk.fileName)).imports : []
        for (const { type, specifier, importStart, importEnd } of imports) {
          if (type !== 'dynamic') continue
          const target = path.posix.join(path.posix.dirname(chunk.fileName), specifier ?? '')
          if (target in chunks && !targets.includes(target)) targets.push(target)
          const files = target in chunks ? `, ${FILES_OF}(${targets.indexOf(target)})` : ''
          const isAwaiting = /\b(?:await|yield)\b/.test(code.slice(importStart, importEnd))
          // Those words would be out of place in the arrow function.
          if (isAwaiting && !files) continue
          edits.appendRight(importStart, `${helper}(() => `).appendLeft(importEnd, `${files})`)
        }
        if (targets.length > 0) {
          targetsByChunk.set(chunk.fileName, targets)
          if (usesImportMap(config)) {
            const name = lastingNameOf(chunk, config.root)
            lastingNames.set(chunk.fileName, name)
            edits.append(listsImport(name))
          } else hashInputs.set(chunk.fileName, draftOf(chunk, targets, chunks, config))
        }
        const map = sourcemap ? edits.generateMap({ hires: 'boundary' }).toString() : null
        return { code: edits.toString(), map }
      },
      'pre',
    ),

    augmentChunkHash: ({ fileName }) => hashInputs.get(fileName),

    generateBundle(options, bundle) {
      if (targetsByChunk.size === 0) return
      const chunks = Object.values(bundle).filter((file) => file.type === 'chunk')
      const byName = new Map(chunks.map((chunk) => [chunk.preliminaryFileName, chunk]))
      const { config } = this.environment
      const shared: [name: string, lists: string[][]][] = []
      for (const [name, targets] of targetsByChunk) {
        const host = byName.get(name)
        if (!host) continue
        const lists = targets.map((each) => {
          const target = byName.get(each)
          return target
            ? filesFor(target, stylesheetsFor(target, bundle), host, bundle, config)
            : []
        })
        if (lastingNames.has(name)) shared.push([lastingNames.get(name)!, lists])
        else host.code = appendCode(host.code, filesFunction(lists, host.fileName, config))
      }
      if (shared.length === 0) return
      const fileName = expectedFileName({ name: PRELOAD_LISTS }, '', options)
      const members = shared
        .sort()
        .map(([name, lists]) => `${JSON.stringify(name)}:${filesFunction(lists, fileName, config)}`)
      this.emitFile({ type: 'asset', name: PRELOAD_LISTS, source: `export default{${members}}\n` })
    },
  }
}

/** With an import map the lists stand in a module of their own, since they hold the hashes of other files. */
function listsImport(name: string): string {
  const source = JSON.stringify(specifierBetween(name, PRELOAD_LISTS))
  return `\n;import __vite__lists from ${source};function ${FILES_OF}(i){return __vite__lists[${JSON.stringify(name)}](i)}`
}

/**
 * The list of files is written after hashing. Their content reaches the hash through the imports,
 * and this draft brings in the options that choose them and spell their URLs.
 */
function draftOf(
  host: RenderedChunk,
  targets: string[],
  chunks: Record<string, RenderedChunk>,
  config: ResolvedConfig,
): string {
  const bundle = chunks as unknown as OutputBundle
  const listOf = (target: string): string[] => {
    // The real stylesheets may have no names yet.
    const sheet = target.replace(/\.\w+$/, '.css')
    return filesFor(bundle[target] as OutputChunk, [sheet], host as OutputChunk, bundle, config)
  }
  // A user's function may refuse a name that is not final.
  const draft = attempt(() => filesFunction(targets.map(listOf), host.fileName, config))
  // A placeholder's number depends on unrelated chunks.
  return (draft ?? config.base).replace(/!~(?:\{|%7B)[\w$]+(?:\}|%7D)~/g, '')
}

function filesFor(
  target: OutputChunk,
  stylesheets: string[],
  host: OutputChunk,
  bundle: OutputBundle,
  { build: { modulePreload } }: ResolvedConfig,
): string[] {
  if (!modulePreload) return stylesheets
  const closureOf = (chunk: OutputChunk): string[] =>
    chunksLoadedBy(chunk, bundle).map(({ fileName }) => fileName)
  const loaded = new Set(closureOf(host))
  const lacking = closureOf(target)
    .filter((file) => !loaded.has(file))
    .reverse()
  // Alone, the chunk arrives no sooner than the import would fetch it.
  const scripts = lacking.length + stylesheets.length > 1 ? lacking : []
  const context = { hostId: host.fileName, hostType: 'js' as const }
  const chosen = modulePreload.resolveDependencies?.(target.fileName, scripts, context) ?? scripts
  return [...chosen, ...stylesheets]
}

function filesFunction(lists: string[][], host: string, config: ResolvedConfig): string {
  const positions = new Map([...new Set(lists.flat())].map((file, index) => [file, index]))
  const urls = [...positions.keys()].map((fileName) => {
    const file = { type: 'asset' as const, fileName }
    const url = builtUrlInScript(config, file, { fileName: host, format: 'es' })
    return typeof url === 'string' ? JSON.stringify(url) : url.runtime
  })
  const table = JSON.stringify(lists.map((files) => files.map((file) => positions.get(file))))
  return `function ${FILES_OF}(i){const urls=[${urls.join()}];return${table}[i].map(n=>urls[n])}`
}

/** Declarations are hoisted, so this one can go last, where it moves nothing that a map points at. */
function appendCode(code: string, declaration: string): string {
  const comments = /(?:\n\/\/# (?:sourceMappingURL|debugId)=.*)+\n?$/.exec(code)
  const end = comments?.index ?? code.length
  return `${code.slice(0, end).trimEnd()}\n;${declaration}${comments?.[0] ?? '\n'}`
}
