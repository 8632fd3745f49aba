import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { ProjectError, type Diagnostic } from '../../../base/diagnostics.ts'
import { decodePath } from '../../../base/module-url.ts'
import { pathOfFileUrl } from '../../../base/paths.ts'
import { findPeer, importPeer } from '../../../base/peer.ts'
import { toArray } from '../../../base/values.ts'
import { restartingSass } from './embedded-sass.ts'
import type { Preprocessed, PreprocessJob } from './preprocessor.ts'
import { rebaseTaggedUrls, rebaseUrls, tagSassUrls } from './rebase.ts'
import type { SassCompiler, SassError, SassImporter } from './sass-api.ts'
import { createThreadedSass } from './threaded-sass.ts'

interface SassPackage extends SassCompiler {
  info?: string
  initAsyncCompiler?(): Promise<SassCompiler>
}

const PURPOSE = 'A Sass stylesheet'

/** Prefers `sass-embedded`, which is the same compiler in native code. */
export async function startSass(root: string, mayUseThread: boolean): Promise<SassCompiler> {
  const load = (name: string): Promise<SassPackage> => importPeer(name, root, PURPOSE)
  const embedded = await load('sass-embedded').catch((error: Diagnostic) => {
    if (error.code !== 'MISSING_PEER') throw error
  })
  if (embedded) return printing(restartingSass(() => compilerOf(embedded)))
  const startHere = (): Promise<SassCompiler> => load('sass').then(compilerOf).then(printing)
  return mayUseThread ? createThreadedSass(findPeer('sass', root, PURPOSE), startHere) : startHere()
}

async function compilerOf(sass: SassPackage): Promise<SassCompiler> {
  if (!sass.compileStringAsync) {
    const version = /\d+\.\d+\.\d+/.exec(sass.info ?? '')?.[0] ?? 'older'
    const message = `A Sass stylesheet needs Sass 1.45 or later, and the project's is ${version}. Upgrade it with: npm install -D sass@1.45`
    throw new ProjectError('MISSING_PEER', message)
  }
  return sass.initAsyncCompiler?.() ?? sass
}

/** Left to itself, Sass would write its warnings past the store. */
function printing(compiler: SassCompiler): SassCompiler {
  return {
    dispose: async () => compiler.dispose?.(),
    compileStringAsync(source, options, print) {
      const logger = {
        warn(
          message: string,
          { deprecation, stack = '' }: { deprecation: boolean; stack?: string },
        ) {
          const place = stack.trimEnd().replace(/^/gm, '    ')
          print?.(`${deprecation ? 'DEPRECATION ' : ''}WARNING: ${message}\n${place}\n\n`)
        },
        debug(message: string, { span }: Pick<SassError, 'span'>) {
          print?.(`${span?.url ?? '-'}:${(span?.start.line ?? 0) + 1} DEBUG: ${message}\n`)
        },
      }
      return compiler.compileStringAsync(source, { ...options, logger: options.logger ?? logger })
    },
  }
}

export async function compileSass(
  compiler: SassCompiler,
  job: PreprocessJob,
  isIndented: boolean,
): Promise<Preprocessed> {
  const { source, file, options, wantsMap, files } = job
  const partials: string[] = []
  const importer = createImporter(job, partials)
  if (process.env.SASS_PATH) files.untraced('Sass searches SASS_PATH by itself')
  try {
    const { css, sourceMap, loadedUrls } = await compiler.compileStringAsync(
      source,
      {
        importer,
        ...options,
        url: pathToFileURL(file),
        syntax: isIndented ? 'indented' : 'scss',
        importers: [...toArray(options.importers), importer],
        // Our importer searches them, so that those files are guarded and rebased too.
        loadPaths: [],
        sourceMap: wantsMap,
        sourceMapIncludeSources: wantsMap,
      },
      files.print,
    )
    // The user's own importers load files as well.
    for (const url of loadedUrls) if (url.protocol === 'file:') files.depend(pathOfFileUrl(url))
    const sources = sourceMap?.sources.map((url) =>
      url.startsWith('file:') ? pathOfFileUrl(url) : url,
    )
    const map = sourceMap && { ...sourceMap, sources: sources! }
    return { css: rebaseTaggedUrls(css, partials, file, files), map }
  } catch (error) {
    const { sassMessage, span } = error as SassError
    if (!sassMessage || !span) throw error
    const faulty = span.url?.protocol === 'file:' ? pathOfFileUrl(span.url) : undefined
    const at = { line: span.start.line + 1, column: span.start.column }
    throw job.errorAt(`[sass] ${sassMessage.replace(/^Error: /, '')}`, faulty, at)
  }
}

/** `partials` gets each file that it loads. */
function createImporter(
  { file: main, options, files }: PreprocessJob,
  partials: string[],
): SassImporter {
  // `includePaths` is the name in Sass's legacy API.
  const folders = [options.loadPaths, options.includePaths].flatMap(toArray) as string[]

  async function find(
    url: string,
    importer: string,
    isImport: boolean,
  ): Promise<string | undefined> {
    if (url.startsWith('file:')) return sassFileAt(pathOfFileUrl(url), isImport, files.exists)
    const name = decodePath(url) ?? url
    for (const folder of folders) {
      const found = sassFileAt(path.resolve(folder, name), isImport, files.exists)
      if (found) return found
    }
    return files.resolve('sass', name, importer)
  }

  return {
    async canonicalize(url, { fromImport, containingUrl }) {
      const importer = containingUrl?.protocol === 'file:' ? pathOfFileUrl(containingUrl) : main
      const found = await find(url, importer, fromImport)
      return found ? pathToFileURL(found) : null
    },
    load(url) {
      const file = pathOfFileUrl(url)
      files.enter(file)
      const syntax = file.endsWith('.sass') ? 'indented' : file.endsWith('.css') ? 'css' : 'scss'
      const text = rebaseUrls(files.read(file), file, main, 'sass', files)
      return {
        contents: syntax === 'css' ? text : tagSassUrls(text, partials.push(file) - 1),
        syntax,
        sourceMapUrl: url,
      }
    },
  }
}

/** Sass's own search: partials, its three extensions, import-only files and index files. */
function sassFileAt(
  target: string,
  isImport: boolean,
  exists: (file: string) => boolean,
): string | undefined {
  const plain = ['.scss', '.sass', '.css']
  const extensions = isImport ? ['.import.scss', '.import.sass', ...plain] : plain
  const names = /\.(?:s[ac]|c)ss$/.test(target)
    ? [target]
    : [target, path.join(target, 'index')].flatMap((stem) => extensions.map((end) => stem + end))
  return names
    .flatMap((name) => [name, path.join(path.dirname(name), `_${path.basename(name)}`)])
    .find((name) => exists(name))
}
