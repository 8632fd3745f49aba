import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { lazy } from '../../base/lazy.ts'
import { stripBom } from '../../base/text.ts'
import type { FileGuard } from '../../http/file-guard.ts'
import { NotPure } from '../../store/not-pure.ts'
import { chainSourceMaps } from '../../syntax/source-maps.ts'
import type { CompiledSheet, SheetHost } from './compiler-types.ts'
import type { PostcssConfig } from './postcss-config.ts'
import type { Preprocessed } from './preprocessors/preprocessor.ts'
import { isCssModule, languageOf, sheetFileOf, sheetIdOf } from './requests.ts'
import { createSheetFiles, createStyleResolvers, type SheetFiles } from './sheet-files.ts'
import { compileOnce } from './stored-sheets.ts'
import { keyOfLightning, keyOfPostcss } from './transformer-key.ts'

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
      const isLightning = usesLightning()
      if (!isLightning && languageOf(id) !== 'sss' && !needsPostcss(css, requested))
        return { code: css, map }
      const setup = isLightning ? undefined : await postcssConfig.load(host.depend)
      const settings = { isModule: isModule(requested), wantsMap }
      const sheet = await compileOnce<CompiledSheet>(config, {
        id,
        source: css,
        files,
        replaceUrl: host.replaceUrl,
        keyOf(parts) {
          if (languageOf(id) === 'sss') throw new NotPure('SugarSS is not known to be pure')
          const key = setup
            ? keyOfPostcss(setup, sheetFileOf(id), settings.isModule, parts)
            : keyOfLightning(parts)
          return JSON.stringify([
            key,
            settings,
            Boolean(host.replaceUrl),
            parts.checkout.relative(config.publicDir),
          ])
        },
        async run(traced, replaceUrl) {
          const job = {
            config,
            host: {
              wantsMap,
              replaceUrl,
              async importComposed(composed: string[], classes: string[]) {
                traced.untraced('a CSS module composes another')
                return (await host.importComposed?.(composed, classes)) ?? false
              },
            },
            files: traced,
            preprocess(text: string, file: string) {
              if (languageOf(file) !== 'css') traced.untraced('plain CSS imports another language')
              return preprocess(text, file, files)
            },
          }
          if (setup)
            return (await import('./run-postcss.ts')).runPostcss(
              css,
              id,
              { ...job, setup, composed: new Map() },
              settings,
            )
          return (await import('./lightning/transform.ts')).runLightning(css, id, {
            ...job,
            ...settings,
          })
        },
      })
      const traced = sheet.map && chainSourceMaps([map, sheet.map], sheetFileOf(id))
      return { ...sheet, map: traced ?? undefined }
    },
    async close() {
      if (isPreprocessing) await (await preprocessors()).close()
    },
  }
}
