import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { lazy } from '../../base/lazy.ts'
import { stripBom } from '../../base/text.ts'
import type { FileGuard } from '../../http/file-guard.ts'
import type { CompiledSheet, SheetHost } from './compiler-types.ts'
import { findPostcssConfig, loadPostcssConfig, type PostcssSetup } from './postcss-config.ts'
import type { Preprocessed } from './preprocessors/preprocessor.ts'
import { isCssModule, languageOf, sheetFileOf, sheetIdOf } from './requests.ts'
import { createSheetFiles, createStyleResolvers, type SheetFiles } from './sheet-files.ts'
import { traceThrough } from './source-maps.ts'

export interface StyleCompiler {
  /** Whether `compile` would give this sheet back as it is. It loads nothing to find out. */
  isPlain(source: string, id: string): boolean
  compile(source: string, id: string, host: SheetHost): Promise<CompiledSheet>
  /** Forgets the PostCSS config when this is its file. */
  fileChanged(file: string): void
  close(): Promise<void>
}

export function createStyleCompiler(config: ResolvedConfig, guard: FileGuard): StyleCompiler {
  const resolvers = createStyleResolvers(config)
  const configFile = lazy(() => findPostcssConfig(config))
  // Kept until its file changes, and not kept when it failed to load.
  let loaded: { file: string; setup: Promise<PostcssSetup> } | undefined
  let isPreprocessing = false
  const preprocessors = lazy(async () => {
    isPreprocessing = true
    return (await import('./preprocessors/index.ts')).createPreprocessors(config)
  })

  const isModule = (id: string): boolean => config.css.modules !== false && isCssModule(id)

  function needsPostcss(css: string, id: string): boolean {
    const { postcss } = config.css
    const hasSetup = typeof postcss === 'object' ? postcss.plugins?.length : configFile()
    return Boolean(hasSetup) || isModule(id) || /@import|url\(|image-set\(/i.test(css)
  }

  async function postcssSetup(host: SheetHost): Promise<PostcssSetup> {
    const file = configFile()
    if (!file) {
      const { postcss } = config.css
      const { plugins = [], ...options } = typeof postcss === 'object' ? postcss : {}
      return { plugins: plugins.filter(Boolean), options }
    }
    host.depend(file)
    loaded ??= { file, setup: loadPostcssConfig(file) }
    try {
      return await loaded.setup
    } catch (error) {
      loaded = undefined
      throw error
    }
  }

  async function preprocess(
    source: string,
    id: string,
    files: SheetFiles,
    wantsMap = false,
  ): Promise<Preprocessed> {
    if (languageOf(id) === 'css') return { css: source }
    return (await preprocessors()).run(source, id, files, wantsMap)
  }

  return {
    isPlain: (source, id) => languageOf(id) === 'css' && !needsPostcss(source, id),
    async compile(source, requested, host) {
      const id = sheetIdOf(requested)
      const { wantsMap } = host
      const files = createSheetFiles(resolvers, guard, host.depend)
      const { css, map } = await preprocess(stripBom(source), id, files, wantsMap)
      if (languageOf(id) !== 'sss' && !needsPostcss(css, id)) return { code: css, map }

      const { runPostcss } = await import('./run-postcss.ts')
      const job = {
        config,
        host,
        files,
        setup: await postcssSetup(host),
        preprocess: (text: string, file: string) => preprocess(text, file, files),
        composed: new Map(),
      }
      const sheet = await runPostcss(css, id, job, { isModule: isModule(id), wantsMap })
      return { ...sheet, map: sheet.map && (await traceThrough(sheet.map, sheetFileOf(id), map)) }
    },
    fileChanged(file) {
      if (loaded?.file === file) loaded = undefined
    },
    async close() {
      if (isPreprocessing) await (await preprocessors()).close()
    },
  }
}
