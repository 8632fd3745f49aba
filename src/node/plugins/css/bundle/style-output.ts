import type {
  NormalizedOutputOptions,
  OutputBundle,
  PluginContext,
  RenderedChunk,
  SourceMapInput,
} from 'rollup'
import type { PartialEnvironment } from '../../../api/plugin-api.ts'
import type { SourceMap } from '../../../api/source-map.ts'
import { becomesLegacyScript } from '../../../compat/legacy-plugin.ts'
import { placeholderEdits, type Assets } from '../../../output/assets.ts'
import { usesImportMap } from '../../../output/import-map.ts'
import { hasPlaceholder } from '../../../output/placeholders.ts'
import { joinSheets } from '../../../syntax/css-sheets.ts'
import { applyEdits, editChunk, mapOfEdits, type TextEdit } from '../../../syntax/text-edits.ts'
import type { CompiledSheet } from '../compiler-types.ts'
import { findSheetUrls } from '../module-code.ts'
import { holdsOnlyCss, removeCssOnlyChunks } from './css-only-chunks.ts'
import { injectStyles } from './inject.ts'
import { minifyCss } from './minify.ts'
import {
  oppositeOrderWarnings,
  planStyles,
  singleFileOrder,
  type SheetSequence,
  type StylePlan,
} from './plan.ts'
import {
  expectedFileName,
  nameOfChunkStyles,
  nameOfSheet,
  nameOfSingleFile,
  type StyleName,
} from './style-files.ts'

/** The CSS of one output of a build, from its first chunk to its bundle. */
export interface StyleOutput {
  renderChunk(
    context: PluginContext,
    code: string,
    chunk: RenderedChunk,
    options: NormalizedOutputOptions,
    chunks: Record<string, RenderedChunk>,
  ): Promise<{ code: string; map: SourceMapInput } | null>
  /** Makes a chunk's name, and so its importers', follow the CSS that it brings. */
  hashOf(chunk: RenderedChunk): string
  finish(
    context: PluginContext,
    options: NormalizedOutputOptions,
    bundle: OutputBundle,
  ): Promise<void>
}

interface Rendering {
  context: PluginContext
  options: NormalizedOutputOptions
  chunk?: RenderedChunk
}

export function createStyleOutput(
  config: PartialEnvironment['config'],
  assets: Assets,
  sheets: ReadonlyMap<string, string>,
  mappedById: ReadonlyMap<string, CompiledSheet>,
): StyleOutput {
  const { cssCodeSplit, emitAssets } = config.build
  const isClient = config.consumer === 'client'
  const hasCss = (id: string): boolean => sheets.has(id)
  const fileOfRun = new Map<SheetSequence, string>()
  const cssOnlyChunks = new Set<string>()
  const unplannedByChunk = new Map<string, SheetSequence>()
  /** By reference id. */
  const maps = new Map<string, SourceMap>()
  let plan: StylePlan | undefined
  let lastEmit: Promise<unknown> = Promise.resolve()

  function makePlan(context: PluginContext, chunks: Record<string, RenderedChunk>): StylePlan {
    const made = planStyles(context, chunks, hasCss)
    const warnings = isClient ? oppositeOrderWarnings(made, config.root, cssCodeSplit) : []
    for (const warning of warnings) config.logger.warnOnce(warning)
    return made
  }

  const cssOf = (ids: SheetSequence): string => joinSheets(ids.map((id) => sheets.get(id) ?? ''))
  const isEmpty = (ids: SheetSequence): boolean => ids.every((id) => !cssOf([id]))

  async function fileOf(
    ids: SheetSequence,
    name: StyleName,
    { context, options, chunk }: Rendering,
  ): Promise<{ source: string; map?: SourceMap }> {
    const css = cssOf(ids)
    const host = hasPlaceholder(css) && {
      type: 'css' as const,
      fileName: expectedFileName(name, css, options),
    }
    const edits = host ? placeholderEdits(context, css, host, chunk) : []
    const wantsMap = Boolean(options.sourcemap && css)
    const { code, map } = await minifyCss(applyEdits(css, edits), name.name, config, wantsMap)
    // Without this, a page that is not in UTF-8 would decode the file in its own encoding.
    const charset = /\P{ASCII}/u.test(code) ? `@charset "UTF-8";${wantsMap ? '\n' : ''}` : ''
    const source = `${charset}${code}\n`
    if (!wantsMap) return { source }

    const mapped = ids.map((id) => {
      const [text, compiled] = [sheets.get(id) ?? '', mappedById.get(id)]
      // A plugin may have changed it since it was compiled.
      return { id, css: text, map: compiled?.code === text ? compiled.map : undefined }
    })
    const later = [edits.length > 0 ? mapOfEdits(css, edits, name.name) : [], map ?? []].flat()
    const whole = (await import('./source-maps.ts')).mapOfSheets(mapped, later)
    return { source, map: { ...whole, mappings: (charset && ';') + whole.mappings } }
  }

  /** Gives the reference id. Files are emitted in turn, as clashing names are numbered by arrival. */
  function emit(ids: SheetSequence, name: StyleName, rendering: Rendering): Promise<string> {
    const emitted = Promise.all([fileOf(ids, name, rendering), lastEmit]).then(([file]) => {
      const id = rendering.context.emitFile({ type: 'asset', ...name, source: file.source })
      if (file.map) maps.set(id, file.map)
      return id
    })
    lastEmit = emitted.catch(() => {})
    return emitted
  }

  async function attachMaps({ context, options }: Rendering, bundle: OutputBundle): Promise<void> {
    const { attachMap } = await import('./source-maps.ts')
    // Files with the same content are one.
    const byName = new Map([...maps].map(([id, map]) => [context.getFileName(id), map]))
    for (const [name, map] of byName)
      if (bundle[name]?.type === 'asset') attachMap(context, bundle[name], map, options)
  }

  async function emitRuns(runs: SheetSequence[], rendering: Required<Rendering>): Promise<void> {
    const { context, chunk } = rendering
    const name = nameOfChunkStyles(chunk, config.root)
    const emitted = runs.map(async (run) => {
      // A stylesheet entry has a file even when it is empty, since a backend looks it up.
      if (!name.originalFileName && isEmpty(run)) return
      fileOfRun.set(run, context.getFileName(await emit(run, name, rendering)))
    })
    await Promise.all(emitted)
    for (const file of filesOf(runs)) chunk.viteMetadata!.importedCss.add(file)
  }

  function filesOf(runs: SheetSequence[] = []): string[] {
    return runs.flatMap((run) => fileOfRun.get(run) ?? [])
  }

  function sheetUrlEdits(code: string, rendering: Rendering): Promise<TextEdit[]> {
    const edits = findSheetUrls(code).map(async ({ id, start, end }) => {
      const referenceId = await emit([id], nameOfSheet(id, config.root), rendering)
      return { start, end, text: assets.placeholderOf(referenceId) }
    })
    return Promise.all(edits)
  }

  async function emitSingleFile(rendering: Rendering): Promise<string[]> {
    const ids = [...singleFileOrder(plan!), ...[...unplannedByChunk.values()].flat()]
    if (isEmpty(ids)) return []
    return [rendering.context.getFileName(await emit(ids, nameOfSingleFile(config), rendering))]
  }

  return {
    async renderChunk(context, code, chunk, options, chunks) {
      const { runsByChunk, settled } = (plan ??= makePlan(context, chunks))
      const rendering = { context, options, chunk }
      // Plugins add modules of their own to a chunk while it is rendered.
      const unplanned = Object.keys(chunk.modules).filter((id) => hasCss(id) && !settled.has(id))
      unplannedByChunk.set(chunk.fileName, unplanned)
      const planned = runsByChunk.get(chunk.fileName) ?? []
      const runs = unplanned.length > 0 ? [...planned, unplanned] : planned
      const loadsFiles =
        (options.format === 'es' || options.format === 'cjs') && !becomesLegacyScript(config, chunk)
      // An importer that dropped it would keep its name, since it holds no hash of this chunk.
      if (loadsFiles && holdsOnlyCss(chunk, hasCss) && !usesImportMap(config))
        cssOnlyChunks.add(chunk.fileName)

      const edits = await sheetUrlEdits(code, rendering)
      if (cssCodeSplit && loadsFiles && emitAssets) {
        await emitRuns(runs, rendering)
      } else if (cssCodeSplit && !loadsFiles && isClient && !config.isWorker) {
        const css = cssOf(runs.flat())
        const text = css && (await minifyCss(css, `${chunk.name}.css`, config)).code
        if (text) edits.push(injectStyles(code, text, options.format))
      }
      if (edits.length === 0) return null
      edits.sort((first, second) => first.start - second.start)
      return editChunk(code, edits, chunk.fileName, options)
    },

    hashOf(chunk) {
      // Other chunks' files may have no names yet. Those reach the hash through the imports.
      const order = cssCodeSplit ? (plan?.runsByRoot.get(chunk.fileName) ?? []) : []
      const sources = order.map(([first]) => nameOfSheet(first, config.root).originalFileName)
      return [...(chunk.viteMetadata?.importedCss ?? []), ...sources].join()
    },

    async finish(context, options, bundle) {
      // The legacy plugin's extra output leaves the files to the modern one.
      if (!plan || ('__vite_skip_asset_emit__' in options && options.__vite_skip_asset_emit__))
        return
      const single = !cssCodeSplit && emitAssets ? await emitSingleFile({ context, options }) : []
      for (const chunk of Object.values(bundle)) {
        if (chunk.type !== 'chunk' || !chunk.viteMetadata) continue
        const name = chunk.preliminaryFileName
        chunk.viteMetadata.styles = {
          ordered: [...(chunk.isEntry ? single : []), ...filesOf(plan.runsByRoot.get(name))],
          placed: filesOf(plan.runsByChunk.get(name)),
        }
      }
      removeCssOnlyChunks(cssOnlyChunks, bundle, options)
      if (maps.size > 0) await attachMaps({ context, options }, bundle)
    },
  }
}
