import path from 'node:path'
import type { PluginContext, TransformResult } from 'rollup'
import { hasQuery, splitQuery, withoutQuery } from '../../../shared/urls.ts'
import type { ResolveFn } from '../../api/resolve-options.ts'
import {
  displayPath,
  isDirectory,
  isFile,
  isInNodeModules,
  isInside,
  normalizePath,
} from '../../base/paths.ts'
import { isLocalReference, splitReference } from '../../base/url-reference.ts'
import type { Assets } from '../../output/assets.ts'
import { hasPlaceholder } from '../../output/placeholders.ts'
import type { FindReference } from '../../output/references.ts'
import { applyEdits, mapOfEdits, type TextEdit } from '../../syntax/text-edits.ts'
import { findUrlArguments } from '../../syntax/url-calls.ts'

interface Rewrite {
  context: PluginContext
  assets: Assets
  findReference: FindReference
  resolve: ResolveFn
  id: string
}

/** Makes each `new URL('./x', import.meta.url)` name the file as it is served or built. */
export async function rewriteAssetUrls(rewrite: Rewrite, code: string): Promise<TransformResult> {
  const edits: TextEdit[] = []
  for (const { start, end, parts } of findUrlArguments(code)) {
    const argument =
      parts.length === 1
        ? await fixedUrlCode(rewrite, unescape(parts[0]))
        : await lookUpCode(rewrite, parts, code.slice(start, end))
    if (argument) edits.push({ start, end, text: argument })
  }
  if (edits.length === 0) return null
  const { mode, config } = rewrite.context.environment
  return {
    code: applyEdits(code, edits),
    get map() {
      const isWanted = mode === 'dev' || config.build.sourcemap
      return isWanted ? mapOfEdits(code, edits, rewrite.id) : null
    },
  }
}

/** Compilers write a letter outside ASCII as an escape. */
function unescape(literal: string): string {
  return literal.replace(
    /\\(?:x([\da-f]{2})|u([\da-f]{4})|u\{([\da-f]+)\}|(.))/gi,
    (_, byte?: string, unit?: string, point?: string, plain?: string) =>
      plain ?? String.fromCodePoint(Number.parseInt((byte ?? unit ?? point)!, 16)),
  )
}

async function fixedUrlCode(
  { context, assets, findReference, resolve, id }: Rewrite,
  url: string,
): Promise<string | undefined> {
  if (!isLocalReference(url) || hasPlaceholder(url) || hasQuery(url, 'worker_file'))
    return undefined
  const [written, postfix] = splitReference(url)
  const importer = withoutQuery(id)
  const found = await findReference(written, importer)
  if (found?.type === 'public') return JSON.stringify(assets.publicUrlOf(written, postfix))
  // As in an import, a script may go without its extension.
  const file = found?.file ?? (await resolve(written, importer).catch(() => undefined))
  if (file && isFile(file)) {
    assets.admit(file)
    return JSON.stringify(assets.urlOf(context, file, { postfix }))
  }
  const { config, logger } = context.environment
  const isFolder = isDirectory(path.posix.join(path.posix.dirname(importer), written))
  if (!isFolder && !isInNodeModules(importer)) {
    logger.warnOnce(
      `${displayPath(importer, config.root)}: new URL("${url}", import.meta.url) names no file, so it is left for the browser to resolve. Check the path, or put /* @vite-ignore */ before the string.`,
    )
  }
  return undefined
}

/** For a template: every file that it could name is imported, and the text picks one when it runs. */
async function lookUpCode(
  rewrite: Rewrite,
  parts: string[],
  template: string,
): Promise<string | undefined> {
  const [head] = parts
  const writtenFolder = head.slice(0, head.lastIndexOf('/') + 1)
  if (!isLocalReference(head)) return undefined
  const folder = await globFolderOf(rewrite, unescape(writtenFolder))
  if (!folder) return undefined
  const [names, query] = splitQuery(
    parts.map(unescape).join('\0').slice(unescape(writtenFolder).length),
  )
  // A query or fragment that is computed does not choose the file, and is put back afterwards.
  const isFixedQuery = query !== '' && !/[\0#]/.test(query)
  const pattern = (folder + names.replace(/#.*/s, ''))
    .replace(/[!()*?[\]{}]/g, '\\$&')
    .replace(/\0+/g, '*')
  const options = { eager: true, import: 'default', query: isFixedQuery ? `${query}&url` : '?url' }
  const files = `import.meta.glob(${JSON.stringify(pattern)}, ${JSON.stringify(options)})`
  const key = `${JSON.stringify(folder)} + text.slice(${unescape(writtenFolder).length}).replace(/[?#].*/, "")`
  const postfix = isFixedQuery ? '' : ' + text.replace(/^[^#]*/, "")'
  return `((files, text, url = files[${key}]) => url ? url${postfix} : text)(${files}, ${template})`
}

/** The folder as a glob's keys spell it: from the importer, by the shortest way. */
async function globFolderOf(
  { context, resolve, id }: Rewrite,
  written: string,
): Promise<string | undefined> {
  const { root } = context.environment.config
  const importerFolder = path.posix.dirname(withoutQuery(id))
  const aliased = written && written[0] !== '.' ? await resolve(written, id, true) : undefined
  const named = aliased ? normalizePath(aliased) : written
  const candidates = isInside(root, named)
    ? [named]
    : [
        path.posix.join(named[0] === '/' ? root : importerFolder, named),
        ...(aliased ? [named] : []),
      ]
  const folder = candidates.find(isDirectory)
  if (!folder) return undefined
  const steps = path.posix.relative(importerFolder, folder)
  return `${/^\.\.(?:\/|$)/.test(steps) ? '' : './'}${steps}${steps && '/'}`
}
