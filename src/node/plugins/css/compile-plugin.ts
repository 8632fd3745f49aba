import type { PluginContext, SourceDescription } from 'rollup'
import { addQuery, hasQuery, removeQuery } from '../../../shared/urls.ts'
import type { Plugin, ResolvedConfig, ViteDevServer } from '../../api/plugin-api.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { isCSSRequest } from '../../base/file-kinds.ts'
import { listingOf } from '../../base/glob.ts'
import type { FileGuard } from '../../http/file-guard.ts'
import type { Assets } from '../../output/assets.ts'
import { wantsSourceMaps } from '../build/bundler.ts'
import type { CompiledSheet } from './compiler-types.ts'
import { createStyleCompiler } from './compiler.ts'
import { findComposedModules } from './composed-modules.ts'
import { createGlobDependencies } from './glob-dependencies.ts'
import { EXPORTS_META, sheetUrlPlaceholder, type ModuleExports } from './module-code.ts'
import { createPostcssConfig } from './postcss-config.ts'
import {
  FILE_ONLY,
  isCssModule,
  isInline,
  sheetFileOf,
  STYLE_FILTER,
  STYLE_URL_FILTER,
} from './requests.ts'
import { urlReplacer } from './url-replacer.ts'

interface CompilePluginParts {
  assets: Assets
  guard: FileGuard
  exportsById: Map<string, ModuleExports>
  mappedById: Map<string, CompiledSheet>
}

export function compilePlugin(
  config: ResolvedConfig,
  { assets, guard, exportsById, mappedById }: CompilePluginParts,
): Plugin {
  const postcssConfig = createPostcssConfig(config)
  const compiler = createStyleCompiler(config, guard, postcssConfig)
  const globs = createGlobDependencies()
  let environments: Partial<ViteDevServer['environments']> = {}
  /** The file of the latest event, if that has made another file the PostCSS config. */
  let newConfig: string | undefined

  async function compile(
    context: PluginContext,
    source: string,
    id: string,
  ): Promise<Partial<SourceDescription>> {
    const ownFile = sheetFileOf(id)
    const depend = (file: string): void => {
      if (file !== ownFile) context.addWatchFile(file)
    }
    const patterns: [folder: string, glob: string][] = []
    let imports: string[] | undefined
    const isDev = config.command === 'serve'
    const { code, map, names, isScoped } = await compiler.compile(source, id, {
      wantsMap: isDev
        ? Boolean(config.css.devSourcemap)
        : wantsSourceMaps(context.environment?.config ?? config),
      depend,
      dependOnGlob: (folder, glob) => void patterns.push([folder, glob]),
      replaceUrl: urlReplacer(context, config, assets),
      async importComposed(files, classes) {
        // A string or a file of its own has no imports.
        if (isInline(id) || hasQuery(id, 'direct')) return false
        imports = await findComposedModules(context, files, classes, exportsById)
        return imports !== undefined
      },
    })
    for (const file of await globs.track(id, patterns)) depend(file)
    if (!isDev && map) mappedById.set(id, { code, map })
    if (isDev) for (const [folder] of patterns) depend(listingOf(folder))
    const exported = names && { names, isScoped: Boolean(isScoped), imports }
    if (exported) exportsById.set(id, exported)
    const meta = exported && isDev ? { [EXPORTS_META]: exported } : undefined
    return { code, meta, map: (map as SourceDescription['map']) ?? { mappings: '' } }
  }

  return {
    name: 'vite:css',
    api: { postcssConfig },
    ...(config.command === 'build' && {
      load: {
        filter: { id: STYLE_URL_FILTER },
        handler: (id: string) => (assets.publicFileOf(sheetFileOf(id)) ? null : loadUrl(id)),
      },
    }),
    transform: {
      filter: { id: STYLE_FILTER },
      handler(source, id) {
        return compiler.isPlain(source, id) ? null : compile(this, source, id)
      },
    },
    configureServer: (server) => void (environments = server.environments),
    watchChange(file) {
      newConfig = postcssConfig.fileChanged(file) ? file : undefined
      if (!newConfig) return
      for (const each of Object.values(environments)) each!.moduleGraph.invalidateAll()
    },
    hotUpdate({ type, file, modules }) {
      const { moduleGraph } = this.environment
      const all =
        file === newConfig ? [...moduleGraph.idToModuleMap.keys()].filter(isCSSRequest) : []
      const ids = type === 'create' ? [...all, ...globs.sheetsMatching(file)] : all
      const sheets = ids.flatMap((id) => moduleGraph.getModuleById(id) ?? [])
      return sheets.length > 0 ? [...new Set([...modules, ...sheets])] : undefined
    },
    buildEnd: compiler.close,
  }
}

/** A built `?url` import names a compiled file of its own, where an asset would be copied. */
function loadUrl(id: string): string {
  if (isCssModule(id)) {
    const message =
      'A CSS module has no use as a URL, as its class names would be unknown. Import it without ?url.'
    throw new ProjectError('CSS_ERROR', message, { file: id })
  }
  const sheet = addQuery(removeQuery(id, /^(?:url|inline|no-inline)$/), FILE_ONLY)
  return `import ${JSON.stringify(sheet)}\nexport default "${sheetUrlPlaceholder(sheet)}"`
}
