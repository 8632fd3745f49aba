import Module, { isBuiltin } from 'node:module'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { isFile, isInNodeModules, normalizePath, realPathOf } from '../base/paths.ts'
import { requireAt } from '../base/require.ts'
import { isRelativeSpecifier } from '../base/specifiers.ts'
import { interopNamespace } from '../syntax/commonjs-interop.ts'
import { fieldOf, packageRootOf } from './workspace-root.ts'

export type Namespace = Record<string, unknown>

const ENDINGS = ['.ts', '.js', '.mjs', '.mts', '.tsx', '.jsx', '.cjs', '.cts', '.json']
const SOURCE = /\.(?:[cm]?[jt]s|[jt]sx|json)$/
const TYPESCRIPT = /\.(?:[cm]?ts|tsx)$/

/** After these, the other way of loading may still succeed. */
const NOT_FOR_THIS_LOADER = new Set<unknown>([
  'ERR_MODULE_NOT_FOUND',
  'ERR_PACKAGE_PATH_NOT_EXPORTED',
  'ERR_REQUIRE_ASYNC_MODULE',
  'ERR_REQUIRE_ESM',
  'ERR_UNSUPPORTED_DIR_IMPORT',
])

/** Whether Node would run the file as an ES module. */
export function isModuleFile(file: string): boolean {
  const letter = /\.([cm])[jt]s$/.exec(file)?.[1]
  if (letter) return letter === 'm'
  const root = packageRootOf(path.dirname(file))
  return root !== undefined && fieldOf(`${root}/package.json`, 'type') === 'module'
}

/** The project's own source file that a specifier names. The rest is left to Node. */
export function ownFileFor(specifier: string, importer: string): string | undefined {
  const isPath = isRelativeSpecifier(specifier) || path.isAbsolute(specifier)
  if (!isPath && specifier[0] !== '#') return undefined
  const file = isPath
    ? sourceAt(path.resolve(path.dirname(importer), specifier))
    : requiredFileFor(specifier, importer)
  if (!file || !SOURCE.test(file)) return undefined
  const isInstalled = isInNodeModules(file) && !isInNodeModules(importer)
  return isInstalled && !TYPESCRIPT.test(file) ? undefined : file
}

function sourceAt(stem: string): string | undefined {
  const file = [
    stem,
    stem.replace(/\.([cm]?)js(x?)$/, '.$1ts$2'),
    ...ENDINGS.map((ending) => stem + ending),
    ...ENDINGS.map((ending) => path.join(stem, `index${ending}`)),
  ].find(isFile)
  return file && realPathOf(file)
}

function requiredFileFor(specifier: string, importer: string): string | undefined {
  try {
    return normalizePath(requireAt(importer).resolve(specifier))
  } catch {
    return undefined
  }
}

/** The TypeScript entry of a linked workspace package, which Node cannot be trusted to load. */
export function typeScriptEntryFor(specifier: string, importer: string): string | undefined {
  const file = requiredFileFor(specifier, importer)
  return file && TYPESCRIPT.test(file) ? file : undefined
}

/** Loads a package the way Node would for this importer: with `import`, or with `require`. */
export async function importPackage(
  specifier: string,
  importer: string,
  isModule: boolean,
): Promise<Namespace> {
  const required = (): Namespace => namespaceOf(requireAt(importer)(specifier))
  const imported = (): Promise<Namespace> => nativeImport(specifier, importer)
  const prefersImport = specifier.endsWith('.json') ? false : isModule || specifier.includes(':')
  const [first, second] = prefersImport ? [imported, required] : [required, imported]
  try {
    return await first()
  } catch (error) {
    if (!NOT_FOR_THIS_LOADER.has((error as { code?: string })?.code)) throw error
    if (prefersImport && !requiredFileFor(specifier, importer)) throw error
    return second()
  }
}

export function namespaceOf(exports: unknown): Namespace {
  const isNamespace = Object.prototype.toString.call(exports) === '[object Module]'
  return isNamespace ? (exports as Namespace) : interopNamespace(exports)
}

export function resolveUrl(specifier: string, importer: string): string {
  if (isBuiltin(specifier)) return specifier.replace(/^(?:node:)?/, 'node:')
  if (/^[./]|^\w+:/.test(specifier)) return new URL(specifier, pathToFileURL(importer)).href
  return pathToFileURL(requireAt(importer).resolve(specifier)).href
}

/** Node offers no stable way to `import()` from another file's place, but for compiling as it. */
function nativeImport(specifier: string, importer: string): Promise<Namespace> {
  const host = new Module(importer) as Module & { _compile(code: string, file: string): void }
  host._compile('exports.load = (specifier) => import(specifier)', path.resolve(importer))
  return host.exports.load(specifier)
}
