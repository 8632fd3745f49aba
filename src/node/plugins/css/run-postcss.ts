import path from 'node:path'
import postcss, {
  type AcceptedPlugin,
  type AtRule,
  type CssSyntaxError,
  type Node,
  type Parser,
  type Result,
} from 'postcss'
import type { AtImportOptions } from 'postcss-import'
import type { ExistingRawSourceMap } from 'rollup'
import { withoutQuery } from '../../../shared/urls.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import type { SourceMap } from '../../api/source-map.ts'
import { formatDiagnostic, ProjectError, type Place } from '../../base/diagnostics.ts'
import { isDataUrl } from '../../base/module-url.ts'
import { normalizePath, resolvePath } from '../../base/paths.ts'
import { importPeer } from '../../base/peer.ts'
import { joinSheets } from '../../syntax/css-sheets.ts'
import type { CompiledSheet, SheetHost } from './compiler-types.ts'
import {
  assertComposed,
  classesOf,
  cssModulesPlugin,
  isFullyScoped,
  placeOfText,
  type ClassNames,
} from './css-modules.ts'
import { findImportedSheet } from './imported-sheet.ts'
import type { PostcssSetup } from './postcss-config.ts'
import { formatPostcssSourceMap } from './postcss-source-map.ts'
import { languageOf, sheetFileOf } from './requests.ts'
import { rewriteUrlsPlugin } from './rewrite-urls.ts'
import type { SheetFiles } from './sheet-files.ts'

export interface PostcssJob {
  config: ResolvedConfig
  setup: PostcssSetup
  host: Omit<SheetHost, keyof SheetFiles>
  files: SheetFiles
  /** Turns an imported or composed file into plain CSS. */
  preprocess(source: string, id: string): Promise<{ css: string }>
  /** The files that `composes` has brought in so far, in the order in which they apply. */
  composed: Map<string, CompiledSheet>
}

/** Runs `@import`, the user's plugins, CSS Modules and URL rewriting over plain CSS. */
export async function runPostcss(
  css: string,
  id: string,
  job: PostcssJob,
  { isModule, wantsMap }: { isModule: boolean; wantsMap: boolean },
): Promise<CompiledSheet> {
  const sheet = await processSheet(css, id, job, { isModule, wantsMap, composers: [] })
  if (job.composed.size === 0) return sheet
  const before = [...job.composed.values()]
  const classes = before.flatMap(({ names }) => classesOf(names!))
  if (await job.host.importComposed?.([...job.composed.keys()], classes)) return sheet
  const code = joinSheets([...before, sheet].map((part) => part.code))
  const isScoped = sheet.isScoped && before.every((part) => part.isScoped)
  // The map holds while the sheet's own text is still the last part, from the start of a line.
  const start = code.lastIndexOf(sheet.code.trim())
  const lines = (text: string): number => text.split('\n').length - 1
  const shift = lines(code.slice(0, start)) - lines(/^\s*/.exec(sheet.code)![0])
  const map =
    sheet.map && start >= 0 && shift >= 0
      ? { ...sheet.map, mappings: ';'.repeat(shift) + sheet.map.mappings }
      : undefined
  return { code, map, names: sheet.names, isScoped }
}

async function processSheet(
  css: string,
  id: string,
  job: PostcssJob,
  sheet: { isModule: boolean; wantsMap: boolean; composers: string[] },
): Promise<CompiledSheet> {
  const { config, setup, host } = job
  const file = sheetFileOf(id)
  let names: ClassNames | undefined
  const plugins: AcceptedPlugin[] = [...setup.plugins]
  if (css.includes('@import')) plugins.unshift(await importPlugin(file, job))
  if (sheet.isModule) {
    const compose = (specifier: string): Promise<ClassNames> =>
      composeFrom(specifier, [...sheet.composers, file], job)
    // `composes` spells a name as its file does, so a composed file's names are not converted.
    const options =
      sheet.composers.length > 0
        ? { ...config.css.modules, localsConvention: undefined, getJSON: undefined }
        : { ...config.css.modules }
    plugins.unshift(await cssModulesPlugin(options, compose, (found) => (names = found)))
  }
  const { replaceUrl } = host
  if (replaceUrl) {
    plugins.push(rewriteUrlsPlugin((url, node) => replaceUrl(url, fileOf(node) ?? file, job.files)))
  }

  const from = id.replaceAll('\0', '')
  let result: Result
  try {
    result = await postcss(plugins).process(css, {
      ...setup.options,
      ...(languageOf(id) === 'sss' && {
        parser: await importPeer<Parser>('sugarss', config.root, 'A SugarSS stylesheet'),
      }),
      from,
      to: from,
      map: sheet.wantsMap && {
        inline: false,
        annotation: false,
        sourcesContent: true,
        prev: false,
      },
    })
  } catch (error) {
    throw explain(error, file)
  }
  reportMessages(result, file, job)
  if (names && job.composed.size > 0) assertComposed(names, file)
  const map =
    result.map &&
    formatPostcssSourceMap(result.map.toJSON() as unknown as ExistingRawSourceMap, from)
  return {
    code: result.css,
    map:
      map &&
      ({ ...map, sources: map.sources.map((name) => withoutQuery(name ?? '')) } as SourceMap),
    names,
    isScoped: names && result.root.type === 'root' && isFullyScoped(result.root, names),
  }
}

async function importPlugin(main: string, job: PostcssJob): Promise<AcceptedPlugin> {
  const { default: postcssImport } = await import('postcss-import')
  const { config, files } = job

  async function resolve(url: string, rule: AtRule | undefined): Promise<string[]> {
    const importer = (rule && fileOf(rule)) ?? main
    const place = (): Place => placeOf(rule, importer)
    const file = await findImportedSheet(url, importer, { files, config, place })
    // A browser ignores an import that closes a circle. postcss-import misses one back to the start.
    if (file === main) return []
    files.enter(file, importer)
    return [file]
  }

  // Its published types lack `warnOnEmpty`.
  const options: AtImportOptions & { warnOnEmpty: boolean } = {
    warnOnEmpty: false,
    // It would look for a file when a data URL has parameters, such as a charset.
    filter: (url) => !isDataUrl(url) || /^data:text\/css(?:;base64)?,/i.test(url),
    resolve: (url, _folder, _options, rule?: AtRule) => resolve(url, rule),
    async load(file) {
      if (file.startsWith('data:')) return (await fetch(file)).text()
      return (await job.preprocess(files.read(file), normalizePath(file))).css
    },
  }
  return postcssImport(options)
}

async function composeFrom(
  specifier: string,
  composers: string[],
  job: PostcssJob,
): Promise<ClassNames> {
  const importer = composers[composers.length - 1]
  const file = await job.files.resolve('css', specifier, importer)
  if (!file) {
    const message = `Cannot find "${specifier}", which \`composes\` or \`@value\` names. Check the path.`
    throw new ProjectError('UNRESOLVED_IMPORT', message, placeOfText(specifier, importer))
  }
  if (composers.includes(file)) {
    const circle = [...composers, file].map((name) => path.basename(name)).join(' -> ')
    const message = `These CSS modules compose one another: ${circle}. Move the shared classes to a file of their own.`
    throw new ProjectError('CSS_ERROR', message, placeOfText(specifier, importer))
  }
  if (!job.composed.has(file)) {
    job.files.enter(file, importer)
    const { css } = await job.preprocess(job.files.read(file), file)
    const sheet = { isModule: true, wantsMap: false, composers }
    job.composed.set(file, await processSheet(css, file, job, sheet))
  }
  return job.composed.get(file)!.names!
}

function reportMessages(result: Result, file: string, { files }: PostcssJob): void {
  for (const message of result.messages) {
    if (message.type === 'dependency') {
      files.depend(resolvePath(message.file as string))
    } else if (message.type === 'dir-dependency') {
      files.dependOnGlob(resolvePath(message.dir as string), (message.glob as string) ?? '**')
    } else if (message.type === 'warning') {
      const place = placeOf(message.node as Node | undefined, file)
      const warning = new ProjectError('CSS_WARNING', `[postcss] ${message.text}`, place)
      files.warn(formatDiagnostic(warning))
    }
  }
}

function fileOf(node: Node): string | undefined {
  const file = node.source?.input.file
  return file && withoutQuery(normalizePath(file))
}

function placeOf(node: Node | undefined, fallback: string): Place {
  const { start, input } = node?.source ?? {}
  const at = start && { line: start.line, column: start.column - 1 }
  return { file: (node && fileOf(node)) ?? fallback, source: input?.css, at }
}

function explain(error: unknown, main: string): unknown {
  if ((error as Error | undefined)?.name !== 'CssSyntaxError') return error
  const { reason, file, source, line, column = 1 } = error as CssSyntaxError
  return new ProjectError('CSS_ERROR', `[postcss] ${reason}`, {
    file: file ? withoutQuery(normalizePath(file)) : main,
    source,
    at: line ? { line, column: column - 1 } : undefined,
  })
}
