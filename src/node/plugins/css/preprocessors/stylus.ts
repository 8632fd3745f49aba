import type { SourceMap } from '../../../api/source-map.ts'
import type { ProjectError } from '../../../base/diagnostics.ts'
import { isFile, isInside, resolvePath } from '../../../base/paths.ts'
import { importPeer } from '../../../base/peer.ts'
import { toArray } from '../../../base/values.ts'
import type { SheetFiles } from '../sheet-files.ts'
import type { Preprocessed, PreprocessJob } from './preprocessor.ts'

interface Renderer {
  define(name: string, value: unknown): void
  render(): string
  sourcemap?: SourceMap
}

/** The two functions through which Stylus comes to every file that it reads. */
interface Searches {
  find(name: string, folders: string[], ignored?: string): string[] | undefined
  lookup(name: string, folders: string[], ignored?: string): string | undefined
}

interface Stylus {
  (source: string, options: Record<string, unknown>): Renderer
  utils: Searches
}

export async function compileStylus(job: PreprocessJob): Promise<Preprocessed> {
  const { source, file, root, options, wantsMap, files } = job
  const stylus = await importPeer<Stylus>('stylus', root, 'A Stylus stylesheet')
  const renderer = stylus(source, {
    ...options,
    filename: file,
    paths: [...toArray(options.paths), `${root}/node_modules`],
    ...(wantsMap && { sourcemap: { comment: false, basePath: root } }),
  })
  for (const [name, value] of Object.entries(options.define ?? {})) renderer.define(name, value)

  // Stylus has no hook for imports. Rendering is synchronous, so nobody else sees the exchange.
  const { find, lookup } = stylus.utils
  Object.assign(stylus.utils, guardedSearches({ find, lookup }, files))
  try {
    const css = renderer.render()
    if (!renderer.sourcemap) return { css }
    const sources = renderer.sourcemap.sources.map((name) => resolvePath(root, name))
    return { css, map: { ...renderer.sourcemap, sources } }
  } catch (error) {
    throw explain(error as Error, job)
  } finally {
    Object.assign(stylus.utils, { find, lookup })
  }
}

function guardedSearches(stock: Searches, files: SheetFiles): Searches {
  return {
    find(name, folders, ignored) {
      // The stock search reads the whole path as a glob, and so finds nothing below `app [1]`.
      const literal = folders
        .map((folder) => resolvePath(folder, name))
        .findLast((candidate) => candidate !== ignored && isFile(candidate))
      const found = literal ? [literal] : stock.find(name, folders, ignored)
      for (const file of found ?? []) files.enter(resolvePath(file))
      if (name.includes('*')) dependOnGlob(name, folders, found ?? [], files)
      return found
    },
    lookup(name, folders, ignored) {
      const found = stock.lookup(name, folders, ignored)
      if (found) files.enter(resolvePath(found))
      return found
    },
  }
}

/** Follows the pattern in the folder where it matched, so that a new file there counts too. */
function dependOnGlob(name: string, folders: string[], found: string[], files: SheetFiles): void {
  const start = name.lastIndexOf('/', name.indexOf('*')) + 1
  for (const folder of folders) {
    const base = resolvePath(folder, name.slice(0, start))
    if (found.some((file) => isInside(base, resolvePath(file))))
      files.dependOnGlob(base, name.slice(start))
  }
}

/** Stylus gives the place only as text: `file:line:column`, a frame, an empty line, the reason. */
function explain({ message }: Error, { errorAt }: PreprocessJob): ProjectError {
  const parts = /^(.+):(\d+):(\d+)\n[^]*?\n\n(.+)/.exec(message)
  if (!parts) return errorAt(`[stylus] ${message}`, undefined, undefined)
  const [, name, line, column, reason] = parts
  const file = resolvePath(name)
  return errorAt(`[stylus] ${reason}`, file, { line: Number(line), column: Number(column) - 1 })
}
