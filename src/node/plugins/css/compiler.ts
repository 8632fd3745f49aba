import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { lazy } from '../../base/lazy.ts'
import { stripBom } from '../../base/text.ts'
import type { FileGuard } from '../../http/file-guard.ts'
import { chainSourceMaps } from '../../syntax/source-maps.ts'
import type { CompiledSheet, SheetHost } from './compiler-types.ts'
import type { PostcssConfig } from './postcss-config.ts'
import type { Preprocessed } from './preprocessors/preprocessor.ts'
import { isCssModule, languageOf, sheetFileOf, sheetIdOf } from './requests.ts'
import { createSheetFiles, createStyleResolvers, type SheetFiles } from './sheet-files.ts'

export interface StyleCompiler {
  /** Whether `compile` would give this sheet back as it is. It loads nothing to find out. */
  isPlain(source: string, id: string): boolean
  compile(source: string, id: string, host: SheetHost): Promise<CompiledSheet>
  close(): Promise<void>
}

export function createStyleCompiler(
  config: ResolvedConfig,
  guard: FileGuard,
  postcssConfig: PostcssConfig,
  mayUseThread = config.css.preprocessorMaxWorkers !== 0,
): StyleCompiler {
  const resolvers = createStyleResolvers(config)
  let isPreprocessing = false
  const preprocessors = lazy(async () => {
    isPreprocessing = true
    return (await import('./preprocessors/index.ts')).createPreprocessors(config, mayUseThread)
  })

  const isModule = (id: string): boolean => config.css.modules !== false && isCssModule(id)

  const usesLightning = (): boolean => config.css.transformer === 'lightningcss'

  function needsPostcss(css: string, id: string): boolean {
    return postcssConfig.exists() || isModule(id) || /@import|url\(|image-set\(/i.test(css)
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
    isPlain: (source, id) =>
      languageOf(id) === 'css' && !usesLightning() && !needsPostcss(source, id),
    async compile(source, requested, host) {
      const id = sheetIdOf(requested)
      const { wantsMap } = host
      const files = createSheetFiles(resolvers, guard, host, config.logger)
      const { css, map } = await preprocess(stripBom(source), id, files, wantsMap)
      const job = {
        config,
        host,
        files,
        preprocess: (text: string, file: string) => preprocess(text, file, files),
      }
      let sheet: CompiledSheet
      if (usesLightning()) {
        const { runLightning } = await import('./lightning/transform.ts')
        sheet = await runLightning(css, id, { ...job, isModule: isModule(requested) })
      } else if (languageOf(id) === 'sss' || needsPostcss(css, requested)) {
        const { runPostcss } = await import('./run-postcss.ts')
        const postcssJob = {
          ...job,
          setup: await postcssConfig.load(host.depend),
          composed: new Map(),
        }
        sheet = await runPostcss(css, id, postcssJob, { isModule: isModule(requested), wantsMap })
      } else return { code: css, map }
      const traced = sheet.map && chainSourceMaps([map, sheet.map], sheetFileOf(id))
      return { ...sheet, map: traced ?? undefined }
    },
    async close() {
      if (isPreprocessing) await (await preprocessors()).close()
    },
  }
}
