import type { CSSModuleExports, Dependency, Resolver, TransformResult } from 'lightningcss'
import type { Parser } from 'postcss'
import { withoutQuery } from '../../../../shared/urls.ts'
import type { ResolvedConfig } from '../../../api/plugin-api.ts'
import type { SourceMap } from '../../../api/source-map.ts'
import { isDataUrl, isExternalUrl } from '../../../base/module-url.ts'
import { normalizePath, resolvePath } from '../../../base/paths.ts'
import { importPeer } from '../../../base/peer.ts'
import { escapeRegExp } from '../../../base/text.ts'
import { escapeCssString } from '../../../syntax/css-sheets.ts'
import type { CompiledSheet, SheetHost } from '../compiler-types.ts'
import { placeOfText } from '../css-modules.ts'
import { findImportedSheet } from '../imported-sheet.ts'
import { languageOf } from '../requests.ts'
import type { SheetFiles } from '../sheet-files.ts'
import { explainError, formatWarnings, importLightning } from './library.ts'
import { lightningTargets } from './targets.ts'

const EMPTY_SHEET = 'subito:empty.css'

interface LightningJob {
  config: ResolvedConfig
  host: Omit<SheetHost, keyof SheetFiles>
  files: SheetFiles
  isModule: boolean
  /** Turns an imported or composed file into plain CSS. */
  preprocess(source: string, id: string): Promise<{ css: string }>
}

/** Runs `@import`, lowering, CSS Modules and URL rewriting over plain CSS, in place of PostCSS. */
export async function runLightning(
  css: string,
  id: string,
  job: LightningJob,
): Promise<CompiledSheet> {
  const { config, host, files, isModule } = job
  const { bundleAsync } = await importLightning(config.root, 'css.transformer')
  const options = config.css.lightningcss
  // With its query, so that two blocks of one component get different class names.
  const main = id.replaceAll('\0', '')
  const sources = new Map<string, string>()
  const importsByFile = new Map<string, string[]>()
  /** The files that `composes` names, each with the place at which it first does. */
  const composed = new Map<string, number>()
  let importsComposed = false
  const sourceOf = (name: string): string | undefined => sources.get(name)
  /** Lightning CSS passes on only the message of what a resolver throws. */
  let failure: unknown
  const keepFailure = (error: unknown): never => {
    throw (failure ??= error)
  }

  async function read(name: string): Promise<string> {
    if (name === EMPTY_SHEET || (importsComposed && composed.has(name))) return ''
    const text = name === main ? css : (await job.preprocess(files.read(name), name)).css
    sources.set(name, languageOf(name) === 'sss' ? await fromSugarSS(text, name, config) : text)
    return sources.get(name)!
  }

  async function resolve(url: string, from: string): Promise<string | { external: string }> {
    if (isExternalUrl(url) || isDataUrl(url)) return { external: url }
    const importer = withoutQuery(normalizePath(from))
    const place = (): ReturnType<typeof placeOfText> => placeOfText(url, importer)
    const file = await findImportedSheet(url, importer, { files, config, place })
    // A browser ignores an import that closes a circle. Lightning CSS would drop the whole circle.
    if (leadsTo(file, importer, importsByFile)) return EMPTY_SHEET
    importsByFile.set(importer, [...(importsByFile.get(importer) ?? []), file])
    files.enter(file, importer)
    const at = from === main ? css.search(`\\bfrom\\s*["']${escapeRegExp(url)}["']`) : -1
    if (at >= 0) composed.set(file, at)
    return file
  }

  const resolver: Resolver = {
    read: (name) => read(name).catch(keepFailure),
    resolve: (url, from) => resolve(url, from).catch(keepFailure),
  }
  const bundle = (): Promise<TransformResult> =>
    bundleAsync({
      targets: lightningTargets(config.build.cssTarget),
      ...options,
      filename: main,
      projectRoot: config.root,
      resolver,
      minify: false,
      sourceMap: host.wantsMap,
      analyzeDependencies: { preserveImports: true },
      cssModules: isModule && (options?.cssModules || true),
    }).catch((error: unknown) => {
      throw failure ?? explainError(error, sourceOf)
    })
  let result = await bundle()
  for (const warning of formatWarnings(result.warnings, sourceOf)) files.warn(warning)
  const exports = result.exports || {}
  if (composed.size > 0) {
    const order = [...composed].sort(([, a], [, b]) => a - b).map(([file]) => file)
    importsComposed = (await host.importComposed?.(order, borrowedClasses(exports))) ?? false
    if (importsComposed) result = await bundle()
  }
  return {
    code: await fillUrls(Buffer.from(result.code).toString(), result.dependencies || [], job),
    map: result.map ? mapOf(result.map, config.root) : undefined,
    names: isModule ? namesOf(exports) : undefined,
  }
}

function leadsTo(start: string, goal: string, importsByFile: Map<string, string[]>): boolean {
  const reached = new Set([start])
  for (const file of reached) for (const next of importsByFile.get(file) ?? []) reached.add(next)
  return reached.has(goal)
}

async function fromSugarSS(text: string, from: string, { root }: ResolvedConfig): Promise<string> {
  const parser = await importPeer<Parser>('sugarss', root, 'A SugarSS stylesheet')
  const { default: postcss } = await import('postcss')
  return (await postcss().process(text, { parser, from })).css
}

/** Lightning CSS leaves a placeholder for each URL, and lists what a visitor has read. */
async function fillUrls(
  code: string,
  dependencies: Dependency[],
  { config, host, files }: LightningJob,
): Promise<string> {
  const urls = new Map<string, string>()
  // In turn, so that assets are emitted in the same order in every build.
  for (const dependency of dependencies) {
    if (dependency.type === 'file') files.depend(resolvePath(config.root, dependency.filePath))
    else if (dependency.type === 'glob') {
      const { default: picomatch } = await import('picomatch')
      const { base, glob } = picomatch.scan(dependency.glob)
      files.dependOnGlob(resolvePath(config.root, base), glob || '**')
    } else {
      const { type, url, loc, placeholder } = dependency
      const importer = withoutQuery(resolvePath(config.root, loc.filePath))
      const replaced = type === 'url' ? await host.replaceUrl?.(url, importer, files) : undefined
      urls.set(placeholder, escapeCssString(replaced ?? url))
    }
  }
  if (urls.size === 0) return code
  const placeholders = new RegExp(
    `(?<=")(?:${[...urls.keys()].map(escapeRegExp).join('|')})(?=")`,
    'g',
  )
  return code.replace(placeholders, (placeholder) => urls.get(placeholder)!)
}

function mapOf(bytes: Uint8Array, root: string): SourceMap {
  const map = JSON.parse(Buffer.from(bytes).toString()) as SourceMap
  return { ...map, sources: map.sources.map((name) => withoutQuery(resolvePath(root, name))) }
}

/** The classes that come from other files. */
function borrowedClasses(exports: CSSModuleExports): string[] {
  const own = new Set(Object.values(exports).map(({ name }) => name))
  return Object.values(exports)
    .flatMap(({ composes }) => composes)
    .flatMap(({ type, name }) => (type === 'local' && !own.has(name) ? name : []))
}

/** Sorted, since the library's order differs from run to run. */
function namesOf(exports: CSSModuleExports): Record<string, string> {
  const byScopedName = new Map(Object.values(exports).map((entry) => [entry.name, entry]))
  const classesOf = (name: string): string => {
    const all = new Set([name])
    for (const each of all) {
      for (const composed of byScopedName.get(each)?.composes ?? []) all.add(composed.name)
    }
    return [...all].join(' ')
  }
  return Object.fromEntries(
    Object.keys(exports)
      .sort()
      .map((key) => [key, classesOf(exports[key].name)]),
  )
}
