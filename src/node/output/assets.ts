import fs from 'node:fs'
import path from 'node:path'
import type { InternalModuleFormat, PluginContext, RenderedChunk, SourceMapInput } from 'rollup'
import { addQuery, hasQuery, removeQuery, toBrowserUrl } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { isHtmlRequest } from '../base/file-kinds.ts'
import { moduleUrlOf } from '../base/module-url.ts'
import { relativePath } from '../base/paths.ts'
import { readModuleBytes, readText } from '../base/text.ts'
import type { FileGuard } from '../http/file-guard.ts'
import { fileBelow } from '../http/request-path.ts'
import { applyEdits, editChunk, type TextEdit } from '../syntax/text-edits.ts'
import { builtUrlInScript, builtUrlInText, type BuiltFile, type TextHost } from './built-url.ts'
import { toDataUrl } from './data-url.ts'
import {
  assetPlaceholder,
  findPlaceholders,
  publicPlaceholder,
  type Placeholder,
} from './placeholders.ts'

export type AssetContext = Pick<PluginContext, 'environment' | 'emitFile' | 'addWatchFile'>
export type RenderContext = Pick<PluginContext, 'environment' | 'getFileName'>

export interface AssetUrlOptions {
  /** `?query#fragment`. It is kept, but for `inline` and `no-inline`, which are obeyed. */
  postfix?: string
  /** `false` keeps the file out of a data URL, unless its query asks for one. */
  inline?: false
}

/**
 * Paths given to these functions are plain text (see `splitReference`), and the URLs that come
 * back are escaped. It keeps no state, so it serves every rebuild in watch mode.
 */
export interface Assets {
  /** The file in `publicDir` that a rooted path names, if there is one. */
  publicFileOf(urlPath: string): string | undefined
  /** For a path that `publicFileOf` knows: its URL in dev, and a placeholder in a build. */
  publicUrlOf(urlPath: string, postfix?: string): string
  /**
   * A file's URL in dev. In a build, a data URL or the placeholder of the emitted file.
   * The module that is being loaded or transformed comes to depend on the file.
   */
  urlOf(context: AssetContext, file: string, options?: AssetUrlOptions): string
  /** A file's bytes. In dev, the browser gets only those that the file guard allows. */
  read(context: AssetContext, file: string): Buffer
  readAsText(context: AssetContext, file: string): string
  /** Lets the dev server serve a file that a served module refers to. */
  admit(file: string): void
  /** Stands for the URL of a file that the caller emitted. */
  placeholderOf(referenceId: string, postfix?: string): string
  /** Renders the placeholders in a chunk's string literals. Null when there are none. */
  renderInScript(
    context: RenderContext,
    code: string,
    chunk: RenderedChunk,
    output: { format: InternalModuleFormat; sourcemap?: unknown },
  ): { code: string; map: SourceMapInput } | null
  /** Renders the placeholders in CSS or HTML. `chunk` gets the files as its `importedAssets`. */
  renderInText(context: RenderContext, text: string, host: TextHost, chunk?: RenderedChunk): string
}

export function createAssets(config: ResolvedConfig, guard: FileGuard): Assets {
  const isDev = config.command === 'serve'

  function devUrlOf(moduleUrl: string): string {
    return (config.server.origin ?? '') + toBrowserUrl(moduleUrl, config.base)
  }

  function use(context: AssetContext, file: string): string {
    if (isDev && context.environment.name === 'client') guard.assertAllowed(file)
    context.addWatchFile(file)
    return file
  }

  function read(context: AssetContext, file: string): Buffer {
    return readModuleBytes(use(context, file))
  }

  function readAsText(context: AssetContext, file: string): string {
    return readText(use(context, file), (message) => config.logger.warnOnce(message))
  }

  function urlOf(context: AssetContext, file: string, options: AssetUrlOptions = {}): string {
    const [, written, fragment] = /^([^#]*)(.*)$/s.exec(options.postfix ?? '')!
    // A lone `?` stays: `font.eot?#iefix` relies on it.
    const query = written === '?' ? written : removeQuery(written, /^(?:no-)?inline$/)
    if (hasQuery(written, 'inline')) return toDataUrl(file, read(context, file)) + fragment
    const { environment } = context
    if (environment.mode === 'dev') {
      context.addWatchFile(file)
      // After an edit only a new URL makes the browser fetch the file again.
      const nodes = [...(environment.moduleGraph.getModulesByFile(file) ?? [])]
      const edited = Math.max(0, ...nodes.map((node) => node.lastHMRTimestamp))
      const url = devUrlOf(moduleUrlOf(file, config.root)) + query
      return (edited ? addQuery(url, `t=${edited}`) : url) + fragment
    }
    const source = fs.readFileSync(use(context, file))
    const { build } = environment.config
    const mayInline = !hasQuery(written, 'no-inline') && options.inline !== false
    if (mayInline && (build.lib || suitsDataUrl(file, source, fragment, build.assetsInlineLimit))) {
      return toDataUrl(file, source) + fragment
    }
    const referenceId = context.emitFile({
      type: 'asset',
      name: path.posix.basename(file),
      originalFileName: relativePath(config.root, file),
      source,
    })
    return assetPlaceholder(referenceId, query + fragment)
  }

  return {
    urlOf,
    read,
    readAsText,
    admit: (file) => guard.admit(file),
    placeholderOf: assetPlaceholder,
    publicFileOf: (urlPath) =>
      config.publicDir && urlPath[0] === '/' ? fileBelow(config.publicDir, urlPath) : undefined,
    publicUrlOf: (urlPath, postfix = '') =>
      isDev ? devUrlOf(urlPath) + postfix : publicPlaceholder(urlPath.slice(1), postfix),
    renderInScript,
    renderInText,
  }
}

function suitsDataUrl(
  file: string,
  source: Buffer,
  fragment: string,
  limit: ResolvedConfig['build']['assetsInlineLimit'],
): boolean {
  // Pages need an origin, and `<use>` refuses a sprite that is a data URL.
  if (isHtmlRequest(file) || (fragment && /\.svg$/i.test(file))) return false
  const chosen = typeof limit === 'function' ? limit(file, source) : undefined
  if (chosen != null) return chosen
  const isGitLfsPointer = source.toString('latin1', 0, 23) === 'version https://git-lfs'
  return source.length < (typeof limit === 'function' ? 4096 : Number(limit)) && !isGitLfsPointer
}

function builtFileOf(context: RenderContext, found: Placeholder, chunk?: RenderedChunk): BuiltFile {
  if (found.type === 'public') return found
  const fileName = context.getFileName(found.referenceId)
  chunk?.viteMetadata?.importedAssets.add(fileName)
  return { type: 'asset', fileName, postfix: found.postfix }
}

const renderInScript: Assets['renderInScript'] = (context, code, chunk, { format, sourcemap }) => {
  const host = { fileName: chunk.fileName, format }
  const edits = findPlaceholders(code).map((found) => {
    const { start, end } = found
    const url = builtUrlInScript(
      context.environment.config,
      builtFileOf(context, found, chunk),
      host,
    )
    if (typeof url === 'string') {
      return { start, end, text: JSON.stringify(url).slice(1, -1).replaceAll("'", '%27') }
    }
    const quote = quoteAround(code, found)
    return { start, end, text: `${quote}+(${url.runtime})+${quote}` }
  })
  if (edits.length === 0) return null
  return editChunk(code, edits, chunk.fileName, { sourcemap })
}

/** A placeholder that is not a whole string literal is in JSON text, such as an inlined stylesheet. */
function quoteAround(code: string, { start, end }: Placeholder): string {
  const isWhole = /['`]/.test(code[end]) && code[start - 1] === code[end]
  return isWhole && !code.endsWith('url(', start - 1) ? code[end] : '"'
}

const renderInText: Assets['renderInText'] = (context, text, host, chunk) =>
  applyEdits(text, placeholderEdits(context, text, host, chunk))

/** The edits that `renderInText` makes. */
export function placeholderEdits(
  ...[context, text, host, chunk]: Parameters<Assets['renderInText']>
): TextEdit[] {
  return findPlaceholders(text).map((found) => {
    const url = builtUrlInText(context.environment.config, builtFileOf(context, found, chunk), host)
    // An attribute or an unquoted `url()` would end at one of these.
    const safe = url.replace(/["'()<> ]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`)
    return { start: found.start, end: found.end, text: safe }
  })
}
