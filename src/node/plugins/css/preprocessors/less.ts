import path from 'node:path'
import type { SourceMap } from '../../../api/source-map.ts'
import { isExternalUrl } from '../../../base/module-url.ts'
import { resolvePath } from '../../../base/paths.ts'
import { importPeer } from '../../../base/peer.ts'
import { toArray } from '../../../base/values.ts'
import type { Preprocessed, PreprocessJob } from './preprocessor.ts'
import { rebaseComputedUrl, rebaseUrls } from './rebase.ts'

interface LoadedFile {
  filename: string
  contents: string | Buffer
}

type LoadArguments = [name: string, folder: string, options: { mime?: string }, host: unknown]

interface FileManager {
  supports(name: string): boolean
  supportsSync(name: string): boolean
  loadFile(...request: LoadArguments): Promise<LoadedFile>
  loadFileSync(...request: LoadArguments): Partial<LoadedFile>
}

interface UrlNode {
  value: { value?: unknown }
  fileInfo(): { filename?: string }
}

interface PluginManager {
  addFileManager(manager: FileManager): void
  addVisitor(visitor: object): void
}

interface Less {
  visitors: { Visitor: new (methods: object) => { visit(root: unknown): unknown } }
  FileManager: new () => FileManager
  render(source: string, options: Record<string, unknown>): Promise<{ css: string; map?: string }>
}

interface LessError extends Error {
  filename?: string
  line?: number | null
  column?: number
}

export async function compileLess(job: PreprocessJob): Promise<Preprocessed> {
  const { source, file, root, options, wantsMap } = job
  const less = await importPeer<Less>('less', root, 'A Less stylesheet')
  const manager = createFileManager(less, job)
  const plugin = {
    install(_: Less, plugins: PluginManager) {
      plugins.addFileManager(manager)
      if (!isRebasedByLess(options)) plugins.addVisitor(createUrlVisitor(less, job))
    },
  }
  try {
    const { css, map } = await less.render(source, {
      ...options,
      filename: file,
      // Less asks the last manager first, and the user's own must keep their say.
      plugins: [plugin, ...toArray(options.plugins)],
      ...(wantsMap && { sourceMap: { outputSourceFiles: true, disableSourcemapAnnotation: true } }),
    })
    if (!map) return { css }
    const parsed = JSON.parse(map) as SourceMap
    const sources = parsed.sources.map((name) => resolvePath(path.dirname(file), name))
    return { css, map: { ...parsed, sources } }
  } catch (error) {
    const { message, filename, line, column = 0 } = error as LessError
    const at = line ? { line, column } : undefined
    throw job.errorAt(`[less] ${message}`, filename && resolvePath(filename), at)
  }
}

function isRebasedByLess(options: PreprocessJob['options']): boolean {
  const { rewriteUrls = options.relativeUrls } = options
  return Boolean(rewriteUrls) && rewriteUrls !== 'off'
}

/** Once variables have their values, each `url()` still knows the file that it was written in. */
function createUrlVisitor(less: Less, { file: main, files }: PreprocessJob): object {
  const visitor = new less.visitors.Visitor({
    visitUrl(node: UrlNode) {
      const { value } = node.value
      const { filename } = node.fileInfo()
      if (typeof value !== 'string' || !filename) return
      // A variable's node may serve several URLs.
      const copy = Object.create(node.value) as object
      node.value = Object.assign(copy, {
        value: rebaseComputedUrl(value, resolvePath(filename), main, files),
      })
    },
  })
  return { run: (root: unknown) => visitor.visit(root) }
}

function createFileManager(less: Less, { file: main, files, options }: PreprocessJob): FileManager {
  const disk = new less.FileManager()

  /** Less searches the disk by itself. Its find can be stored only where our own search agrees. */
  async function locate(...request: LoadArguments): Promise<string> {
    const [name, folder] = request
    const candidates = [folder, ...(toArray(options.paths) as string[]), '.'].map((each) =>
      resolvePath(each, /\.[a-z]*$/.test(name) ? name : `${name}.less`),
    )
    const expected = candidates.find((each) => files.exists(each))
    const resolve = (): Promise<string | undefined> =>
      files.resolve('less', name, resolvePath(folder, 'importer.less'))
    try {
      const found = resolvePath((await disk.loadFile(...request)).filename)
      if (found !== (expected ?? (await resolve())))
        files.untraced(`Less finds "${name}" by rules of its own`)
      return found
    } catch (notFound) {
      const resolved = await resolve()
      if (!resolved) throw notFound
      return resolved
    }
  }

  return Object.assign(new less.FileManager(), {
    supports(name: string) {
      if (isExternalUrl(name)) files.untraced('a stylesheet imports a URL')
      return !isExternalUrl(name)
    },
    supportsSync: (name: string) => !isExternalUrl(name),
    async loadFile(...request: LoadArguments): Promise<LoadedFile> {
      const filename = await locate(...request)
      // The code of a `@plugin` runs here and is not served.
      if (request[2].mime === 'application/javascript') {
        return { filename, contents: files.read(filename) }
      }
      files.enter(filename)
      const text = files.read(filename)
      return {
        filename,
        contents: isRebasedByLess(options) ? text : rebaseUrls(text, filename, main, 'less', files),
      }
    },
    /** Serves `data-uri()` and its kin. */
    loadFileSync(...request: LoadArguments): Partial<LoadedFile> {
      files.untraced('a Less function reads a file')
      const loaded = disk.loadFileSync(...request)
      if (loaded.filename) files.enter(resolvePath(loaded.filename))
      return loaded
    },
  })
}
