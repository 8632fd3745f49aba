import type { ResolvedConfig } from '../../api/plugin-api.ts'
import type { CreateResolverOptions, ResolveFn } from '../../api/resolve-options.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { isCSSRequest } from '../../base/file-kinds.ts'
import { lazy } from '../../base/lazy.ts'
import type { Logger } from '../../base/logger.ts'
import { isDirectory, isFile, normalizePath, realPathOf } from '../../base/paths.ts'
import { readText } from '../../base/text.ts'
import { withoutQuery } from '../../../shared/urls.ts'
import type { FileGuard } from '../../http/file-guard.ts'

const MAX_IMPORT_DEPTH = 100
const MAX_IMPORTS = 10_000

export type ReferenceKind = 'css' | 'sass' | 'less' | 'url'
export type StyleResolvers = Record<ReferenceKind, () => ResolveFn>

/** How one stylesheet's compilation reaches other files. */
export interface SheetFiles {
  /** The file that a reference names, through aliases and packages. */
  resolve(kind: ReferenceKind, specifier: string, importer: string): Promise<string | undefined>
  /** Checks an import against the limits and the file guard, and makes the sheet depend on it. */
  enter(file: string, importer?: string): void
  read(file: string): string
  exists(file: string): boolean
  hasFolder(folder: string): boolean
  depend(file: string): void
  dependOnGlob(folder: string, glob: string): void
  warn(message: string): void
  /** For what a compiler has laid out for the terminal itself. */
  print(text: string): void
  /** The compiler has an input that does not pass through here, so its result must not be stored. */
  untraced(reason: string): void
}

export function createStyleResolvers(config: ResolvedConfig): StyleResolvers {
  const resolver = (options: CreateResolverOptions): (() => ResolveFn) =>
    lazy(() => config.createResolver({ preferRelative: true, tryIndex: false, ...options }))
  const fields = (...names: string[]): CreateResolverOptions => ({
    skipScripts: true,
    mainFields: names,
    conditions: [...names, 'development|production'],
  })
  return {
    url: resolver({ extensions: [] }),
    css: resolver({ ...fields('style'), extensions: ['.css'] }),
    less: resolver({ ...fields('less', 'style'), extensions: ['.less', '.css'] }),
    sass: resolver({
      ...fields('sass', 'style'),
      extensions: ['.scss', '.sass', '.css'],
      tryIndex: true,
      tryPrefix: '_',
    }),
  }
}

export function createSheetFiles(
  resolvers: StyleResolvers,
  guard: FileGuard,
  { depend, dependOnGlob }: Pick<SheetFiles, 'depend' | 'dependOnGlob'>,
  logger: Logger,
): SheetFiles {
  const depths = new Map<string, number>()
  let imports = 0

  function checkLimits(file: string, importer = ''): void {
    const depth = (depths.get(importer) ?? 0) + 1
    if (!depths.has(file)) depths.set(file, depth)
    if (depth > MAX_IMPORT_DEPTH) {
      const message = `Stylesheet imports nest more than ${MAX_IMPORT_DEPTH} deep. Import the files side by side instead.`
      throw new ProjectError('LIMIT_EXCEEDED', message, { file: importer })
    }
    if (++imports > MAX_IMPORTS) {
      const message = `One stylesheet makes more than ${MAX_IMPORTS} imports. Look for files that are imported again and again.`
      throw new ProjectError('LIMIT_EXCEEDED', message, { file: importer })
    }
  }

  return {
    depend,
    dependOnGlob,
    exists: isFile,
    hasFolder: isDirectory,
    warn: (message) => logger.warnOnce(message),
    print: (text) => void process.stderr.write(text),
    untraced() {},
    read: (file) => readText(file, (message) => logger.warnOnce(message)),
    async resolve(kind, specifier, importer) {
      const id = await resolvers[kind]()(specifier, importer)
      const file = id && withoutQuery(id)
      return file && isFile(file) ? file : undefined
    },
    enter(spelled, importer) {
      const file = normalizePath(spelled)
      checkLimits(file, importer && normalizePath(importer))
      depend(file)
      // As with scripts, an import reaches outside `server.fs.allow`, but only for a stylesheet.
      if (isCSSRequest(realPathOf(file) ?? file)) guard.admit(file)
      guard.assertAllowed(file)
    },
  }
}
