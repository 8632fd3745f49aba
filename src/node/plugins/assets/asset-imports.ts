import type { OutputBundle, PluginContext } from 'rollup'
import { hasQuery, removeQuery, splitQuery } from '../../../shared/urls.ts'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { isKnownAsset, KNOWN_ASSET_TYPES } from '../../base/asset-types.ts'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import { isAbsolutePath, isFile } from '../../base/paths.ts'
import { asPureBuiltIn } from '../../container/hook-store.ts'
import type { Assets } from '../../output/assets.ts'
import { dropEmptyChunk } from '../../output/empty-chunk.ts'
import { hasPlaceholder, PLACEHOLDER_START } from '../../output/placeholders.ts'
import { filteredOnRolldown, forChunksWith } from '../build/bundler.ts'

const ASSET_META = 'vite:asset'
const ASKS_FOR_ASSET = /[&?](?:raw|url)(?:$|[#&?])/
const MAY_BE_ASSET = new RegExp(
  `^[^\\x00].*(?:\\.(?:${KNOWN_ASSET_TYPES.join('|')})(?:$|[#?])|${ASKS_FOR_ASSET.source})`,
  'i',
)
const NOT_VIRTUAL = /^[^\0]/

/** Turns an imported asset into a module that exports its URL, or its text for `?raw`. */
export function assetPlugin(config: ResolvedConfig, assets: Assets): Plugin {
  /** The id's path and `?query#fragment`, when it asks for an asset. */
  function parseId(id: string): [path: string, postfix: string] | undefined {
    const [path, query] = splitQuery(id)
    if (ASKS_FOR_ASSET.test(query) || config.assetsInclude(path)) return [path, query]
    // A `#` in a folder's name is text, so only one in the last part can start a fragment.
    const mark = path.indexOf('#', path.lastIndexOf('/'))
    const isFragment = mark > 0 && config.assetsInclude(path.slice(0, mark))
    return isFragment ? [path.slice(0, mark), id.slice(mark)] : undefined
  }

  function exportOf(context: PluginContext, id: string, isEntry: boolean): string | undefined {
    const [path, written] = parseId(id)!
    const publicFile = assets.publicFileOf(path)
    const file = publicFile ?? path
    // What is no file is a virtual module with an asset's name, and a later plugin loads it.
    if (!isAbsolutePath(file) || !isFile(file)) return undefined
    if (hasQuery(written, 'raw')) return assets.readAsText(context, file)
    const [, query, fragment] = /^([^#]*)(.*)$/s.exec(written)!
    const postfix = (hasQuery(query, 'url') ? removeQuery(query, /^url$/) : query) + fragment
    if (publicFile && !hasQuery(query, 'inline')) return assets.publicUrlOf(path, postfix)
    return assets.urlOf(context, file, { postfix, inline: isEntry ? false : undefined })
  }

  const plugin: Plugin = {
    name: 'vite:asset',
    resolveId: {
      filter: { id: /^\/.*[.?]/ },
      handler(source) {
        const [path] = parseId(source) ?? []
        return path && assets.publicFileOf(path) ? source : null
      },
    },
    load: {
      filter: { id: NOT_VIRTUAL },
      handler(id) {
        if (!parseId(id)) return null
        const isEntry = config.command === 'build' && this.getModuleInfo(id)?.isEntry === true
        if (isEntry && isHtmlRequest(id)) return null
        const value = exportOf(this, id, isEntry)
        if (value === undefined) return null
        return {
          code: `export default ${JSON.stringify(value)}`,
          map: { mappings: '' },
          moduleSideEffects: isEntry ? 'no-treeshake' : false,
          meta: { [ASSET_META]: true },
        }
      },
    },
    // Rollup numbers files of the same name as they come, so a cached reference may name another.
    shouldTransformCachedModule: ({ code }) => hasPlaceholder(code ?? '') || null,
    renderChunk: forChunksWith(PLACEHOLDER_START, function (code, chunk, output) {
      return assets.renderInScript(this, code, chunk, output)
    }),
    generateBundle(_options, bundle) {
      dropAssetEntryChunks(this, bundle)
      if (!this.environment.config.build.emitAssets) dropAssets(bundle)
    },
  }
  const settingsOf = (id: string): string => (parseId(id) ? 'asset' : '')
  return filteredOnRolldown(asPureBuiltIn(plugin, { settingsOf }), 'load', ({ assetsInclude }) => ({
    id: assetsInclude === isKnownAsset ? MAY_BE_ASSET : NOT_VIRTUAL,
  }))
}

/** An asset that is an entry is wanted for its file, and not for a module with its URL. */
function dropAssetEntryChunks(context: PluginContext, bundle: OutputBundle): void {
  for (const chunk of Object.values(bundle)) {
    if (chunk.type !== 'chunk' || !chunk.isEntry || chunk.moduleIds.length !== 1) continue
    if (!context.getModuleInfo(chunk.moduleIds[0])?.meta[ASSET_META]) continue
    dropEmptyChunk({ ...chunk, code: '' }, bundle)
  }
}

/** A server build names the client build's files, and needs no copy of them. */
function dropAssets(bundle: OutputBundle): void {
  for (const [name, { type }] of Object.entries(bundle)) {
    if (type === 'asset' && !/(?:manifest\.json|\.[cm]?js\.map)$/.test(name)) delete bundle[name]
  }
}
