import path from 'node:path'
import type {
  Loader,
  OnLoadArgs,
  OnLoadResult,
  Plugin as EsbuildPlugin,
  PluginBuild,
} from 'esbuild'
import type { PartialResolvedId, SourceDescription } from 'rollup'
import type { Plugin, PluginOption } from '../../api/plugin-api.ts'
import type { Logger } from '../../base/logger.ts'
import { isAbsolutePath, isFile, normalizePath } from '../../base/paths.ts'
import { inlineMapComment } from '../../base/source-map.ts'
import { readText } from '../../base/text.ts'
import { createConfigContext } from '../../container/context.ts'
import { flattenPlugins } from '../../container/environment.ts'
import { compileHookFilter } from '../../container/filter.ts'
import { sortedHooks } from '../../container/hooks.ts'
import { chainSourceMaps } from '../../syntax/source-maps.ts'
import type { Narrowed } from './user-plugins.ts'

type Source = Partial<SourceDescription> & { moduleType?: string }
type HookCaller = (...args: unknown[]) => Promise<unknown>

const VIRTUAL = 'rollup-plugin'
const LOADERS = /^(?:[jt]sx?|json|text|base64|dataurl|binary|empty)$/
const OUTPUT_HOOKS = `augmentChunkHash banner footer generateBundle intro moduleParsed outputOptions
  outro renderChunk renderStart writeBundle`.split(/\s+/) as (keyof Plugin)[]

export function bannersOf(plugins: PluginOption[]): string[] {
  return (plugins as Plugin[][]).flat(9).flatMap((plugin) => bannerOf(plugin) ?? [])
}

const bannerOf = (plugin: Plugin | undefined): string | undefined =>
  typeof plugin?.banner === 'string' ? plugin.banner : undefined

/** Runs the Rollup-style plugins of `optimizeDeps.rolldownOptions` inside esbuild. */
export function asEsbuildPlugin(given: PluginOption[], logger: Logger): EsbuildPlugin {
  return {
    name: 'subito:rolldown-plugins',
    async setup(build) {
      const plugins = await flattenPlugins(given)
      const context = {
        ...createConfigContext(logger, false),
        resolve: resolverOf(build),
        addWatchFile() {},
      }
      const hooksOf = (
        name: keyof Plugin,
      ): { accepts(id: string, code?: string): boolean; call: HookCaller }[] =>
        sortedHooks(plugins, name).map(({ handler, filter }) => ({
          accepts: compileHookFilter(filter) ?? (() => true),
          call: async (...args) => (handler as HookCaller).apply(context, args),
        }))

      // A plugin may give itself its other hooks in this one, so they are read afterwards.
      const options = { plugins }
      for (const { call } of hooksOf('options')) await call(options)
      for (const plugin of plugins) {
        const hook = OUTPUT_HOOKS.find(
          (name) => plugin[name] && !(name === 'banner' && bannerOf(plugin)),
        )
        if (hook)
          logger.warnOnce(
            `Pre-bundling does not run the ${hook} hook of the plugin ${plugin.name}.`,
          )
      }
      for (const { call } of hooksOf('buildStart')) await call(options)
      build.onEnd(async () => {
        for (const { call } of hooksOf('buildEnd')) await call()
      })

      const [resolvers, loaders, transformers] = (['resolveId', 'load', 'transform'] as const).map(
        hooksOf,
      )
      if (resolvers.length > 0) {
        build.onResolve({ filter: /^/ }, async ({ path: source, importer, kind, pluginData }) => {
          if (pluginData === VIRTUAL) return undefined
          for (const { accepts, call } of resolvers) {
            const from = importer ? normalizePath(importer) : undefined
            const result = accepts(source)
              ? await call(source, from, { kind, isEntry: !from, attributes: {} })
              : null
            if (result == null) continue
            const { id, external } = (
              typeof result === 'object' ? result : { id: result || source, external: !result }
            ) as PartialResolvedId
            if (external) return { path: id, external: true }
            return isAbsolutePath(id) && isFile(id)
              ? { path: path.resolve(id) }
              : { path: id, namespace: VIRTUAL }
          }
          return undefined
        })
      }

      async function load(id: string, isVirtual: boolean): Promise<OnLoadResult | undefined> {
        let source: Source | undefined
        for (const { accepts, call } of loaders) {
          if (!source && accepts(id)) source = asSource(await call(id))
        }
        const applicable = transformers.filter(({ accepts }) => accepts(id))
        if (!source && (isVirtual || applicable.length === 0)) return undefined
        let { code = readText(id), moduleType = typeOf(id, build) } = source ?? {}
        const maps: unknown[] = [source?.map]
        for (const { accepts, call } of applicable) {
          const result = accepts(id, code)
            ? asSource(await call(code, id, { moduleType }))
            : undefined
          code = result?.code ?? code
          moduleType = result?.moduleType ?? moduleType
          maps.push(result?.map)
        }
        const map = chainSourceMaps(maps, id)
        const comment = map && inlineMapComment(map, 'js')
        const isScript = /^[jt]sx?$/.test(moduleType)
        // JSON that a plugin has turned into a module says so only by its content.
        const isModule = moduleType === 'json' && /^\s*export\b/.test(code)
        return {
          contents: code + ((isScript && comment) || ''),
          loader: LOADERS.test(moduleType) && !isModule ? (moduleType as Loader) : 'js',
          resolveDir: isVirtual ? build.initialOptions.absWorkingDir : path.dirname(id),
        }
      }

      if (loaders.length + transformers.length === 0) return
      const loadFile = Object.assign((args: OnLoadArgs) => load(normalizePath(args.path), false), {
        accepts: (id) => [...loaders, ...transformers].some(({ accepts }) => accepts(id)),
      } satisfies Narrowed)
      build.onLoad({ filter: /^/, namespace: 'file' }, loadFile)
      build.onLoad({ filter: /^/, namespace: VIRTUAL }, (args) => load(args.path, true))
    },
  }
}

function resolverOf(
  build: PluginBuild,
): (source: string, importer?: string) => Promise<PartialResolvedId | null> {
  return async (source, importer) => {
    const resolveDir =
      importer && isAbsolutePath(importer)
        ? path.dirname(importer)
        : build.initialOptions.absWorkingDir
    const found = await build.resolve(source, {
      importer,
      resolveDir,
      kind: 'import-statement',
      pluginData: VIRTUAL,
    })
    return found.errors.length > 0
      ? null
      : { id: normalizePath(found.path), external: found.external }
  }
}

function asSource(result: unknown): Source | undefined {
  return typeof result === 'string' ? { code: result } : ((result as Source | null) ?? undefined)
}

function typeOf(id: string, build: PluginBuild): string {
  const extension = path.extname(id)
  return (
    build.initialOptions.loader?.[extension] ??
    /^\.[cm]?([jt]sx?|json)$/.exec(extension)?.[1] ??
    'js'
  )
}
