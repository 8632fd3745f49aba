import colors from 'picocolors'
import type { PreprocessorOptions } from '../../../api/css-options.ts'
import type { ResolvedConfig } from '../../../api/plugin-api.ts'
import type { SourceMap } from '../../../api/source-map.ts'
import { ProjectError } from '../../../base/diagnostics.ts'
import { isFile } from '../../../base/paths.ts'
import { stripBom } from '../../../base/text.ts'
import { NotPure } from '../../../store/not-pure.ts'
import { keyOfTool } from '../../../store/tools.ts'
import { chainSourceMaps } from '../../../syntax/source-maps.ts'
import { mapOfEdits } from '../../../syntax/text-edits.ts'
import { languageOf, sheetFileOf } from '../requests.ts'
import type { SheetFiles } from '../sheet-files.ts'
import { compileOnce } from '../stored-sheets.ts'
import { compileLess } from './less.ts'
import type { Preprocessed, PreprocessJob } from './preprocessor.ts'
import type { SassCompiler } from './sass-api.ts'
import { compileSass, startSass } from './sass.ts'
import { compileStylus } from './stylus.ts'

export interface Preprocessors {
  /** Turns Sass, Less or Stylus into CSS. Other languages come back as they are. */
  run(source: string, id: string, files: SheetFiles, wantsMap: boolean): Promise<Preprocessed>
  /** Ends Sass's thread or process. A later `run` starts another. */
  close(): Promise<void>
}

export function createPreprocessors(config: ResolvedConfig, mayUseThread: boolean): Preprocessors {
  let sass: Promise<SassCompiler> | undefined

  function sassCompiler(): Promise<SassCompiler> {
    return (sass ??= startSass(config.root, mayUseThread).catch((error: unknown) => {
      // It may be installed by the next try.
      sass = undefined
      throw error
    }))
  }

  return {
    async run(source, id, files, wantsMap) {
      const language = languageOf(id)
      if (language === 'css' || language === 'sss') return { css: source }
      const file = sheetFileOf(id)
      const all = config.css.preprocessorOptions ?? {}
      const given = language.startsWith('styl') ? (all.styl ?? all.stylus) : all[language]
      const { additionalData, ...options } = given ?? {}
      const separator = language.startsWith('styl') || language === 'sass' ? '\n' : ''
      const input = await withAdditionalData(source, file, additionalData, separator, wantsMap)
      const errorAt = errorMaker(file, source, input.css, files)
      const job = { source: input.css, file, root: config.root, options, wantsMap, files, errorAt }

      const isSass = language === 'sass' || language === 'scss'
      const result = await compileOnce<Preprocessed>(config, {
        id: file,
        source: input.css,
        files,
        unstable: isSass ? /\b(?:random|unique[-_]id)\(/ : /`|@plugin\b/,
        keyOf(parts) {
          if (language.startsWith('styl')) throw new NotPure('Stylus reads files by itself')
          const peers = isSass ? ['sass-embedded', 'sass'] : ['less']
          const key = keyOfTool({ peers }, `css.preprocessorOptions.${language}`, options, parts)
          return JSON.stringify([
            key,
            language,
            wantsMap,
            mayUseThread,
            colors.isColorSupported,
            isSass && process.env.SASS_PATH,
          ])
        },
        async run(traced) {
          const own = { ...job, files: traced }
          if (isSass) return compileSass(await sassCompiler(), own, language === 'sass')
          return language === 'less' ? compileLess(own) : compileStylus(own)
        },
      })
      // Sass marks compressed output that is not ASCII with a byte-order mark.
      const css = stripBom(result.css)
      if (!result.map) return { css }
      // The map shows partials as they are on disk, not with their URLs rebased.
      const { sources, sourcesContent: seen } = result.map
      const sourcesContent = sources.map((name, index) => {
        if (name === file) return input.css
        return isFile(name) ? files.read(name) : (seen?.[index] ?? null)
      })
      const map = chainSourceMaps([input.map, { ...result.map, sourcesContent }], file)
      return { css, map: map ?? undefined }
    },
    async close() {
      const closing = sass
      sass = undefined
      await (await closing?.catch(() => undefined))?.dispose?.()
    },
  }
}

async function withAdditionalData(
  source: string,
  file: string,
  data: PreprocessorOptions['additionalData'],
  separator: string,
  wantsMap: boolean,
): Promise<Preprocessed> {
  if (!data) return { css: source }
  const given = typeof data === 'string' ? data + separator + source : await data(source, file)
  if (typeof given !== 'string') return { css: given.content, map: given.map as SourceMap }
  if (!wantsMap || !given.endsWith(source)) return { css: given }
  const text = given.slice(0, given.length - source.length)
  return { css: given, map: mapOfEdits(source, [{ start: 0, end: 0, text }], file) }
}

/** Places in the main file are given as the user sees it, without `additionalData` in front. */
function errorMaker(
  main: string,
  source: string,
  compiled: string,
  files: SheetFiles,
): PreprocessJob['errorAt'] {
  return (message, file = main, at) => {
    const fail = (text: string | undefined, place = at): ProjectError =>
      new ProjectError('CSS_ERROR', message, { file, source: text, at: place })
    if (file !== main) return fail(isFile(file) ? files.read(file) : undefined)
    if (!at || !compiled.endsWith(source)) return fail(compiled)
    const added = compiled.slice(0, compiled.length - source.length).split('\n')
    const line = at.line - added.length + 1
    const column = at.column - (line === 1 ? added[added.length - 1].length : 0)
    return line < 1 || column < 0 ? fail(compiled) : fail(source, { line, column })
  }
}
