import path from 'node:path'
import { ProjectError } from '../base/diagnostics.ts'
import { foldersUpFrom, isAbsolutePath, isFile, realPathOf, resolvePath } from '../base/paths.ts'
import { requireAt } from '../base/require.ts'
import { splitPackageName } from '../base/specifiers.ts'
import { readText } from '../base/text.ts'
import { isPlainObject, toArray } from '../base/values.ts'
import { parseJsonWithComments } from '../syntax/json.ts'
import { matchExports } from './subpath-map.ts'

const MAX_EXTENDS_DEPTH = 100
const CONDITIONS = new Set(['require', 'types', 'node'])
const OWN_FOLDER = '${configDir}'

export interface CompilerOptions {
  [option: string]: unknown
  /** These three are absolute. */
  baseUrl?: string
  outDir?: string
  declarationDir?: string
  /** The targets are absolute, and may hold a `*`. */
  paths?: Record<string, string[]>
}

/** A tsconfig with all that it extends folded in. Its paths and patterns are absolute. */
export interface Tsconfig {
  file: string
  compilerOptions: CompilerOptions
  files?: string[]
  include?: string[]
  exclude?: string[]
  /** The tsconfig files that it refers to. */
  references: string[]
  /** The files that it was read from: itself and those that it extends. */
  sources: string[]
}

/** One file's settings over those that it inherits. */
interface Layer extends Pick<Tsconfig, 'compilerOptions' | 'files' | 'include' | 'exclude'> {
  /** The folder of the file that set `paths`. */
  pathsFolder?: string
  references?: string[]
}

/** `onRead` hears of each file before it is parsed, so a broken one can be watched too. */
export function readTsconfig(file: string, onRead: (file: string) => void): Tsconfig {
  const absolute = (folder: string, target: string): string =>
    target.startsWith(OWN_FOLDER)
      ? resolvePath(path.dirname(file), `./${target.slice(OWN_FOLDER.length)}`)
      : resolvePath(folder, target.replaceAll('\\', '/'))
  // A file that several others extend is read once, so diamonds cannot multiply the work.
  const layers = new Map<string, Layer>()

  function readLayer(current: string, chain: string[]): Layer {
    const known = layers.get(current)
    if (known) return known
    onRead(current)
    const source = readText(current)
    const json = parseJsonWithComments(source, current)
    const fail = (message: string): never => {
      const at = Math.max(0, source.indexOf('"extends"'))
      throw new ProjectError('INVALID_TSCONFIG', message, { file: current, source, at })
    }
    if (!isPlainObject(json)) return fail('A tsconfig must hold a JSON object.')

    const folder = path.dirname(current)
    const layer: Layer = { compilerOptions: {} }
    for (const name of stringsIn(json.extends)) {
      const parent =
        findExtended(name, current) ??
        fail(`This tsconfig extends "${name}", which was not found. ${missingFix(name)}`)
      if (parent === current || chain.includes(parent)) {
        fail(`"extends" goes in a circle: ${[...chain, current, parent].join(' -> ')}`)
      }
      if (chain.length >= MAX_EXTENDS_DEPTH) {
        fail(`The "extends" chain is longer than the limit of ${MAX_EXTENDS_DEPTH} files.`)
      }
      const inherited = readLayer(parent, [...chain, current])
      const compilerOptions = { ...layer.compilerOptions, ...inherited.compilerOptions }
      Object.assign(layer, inherited, { compilerOptions })
    }

    const own = isPlainObject(json.compilerOptions) ? json.compilerOptions : {}
    for (const [option, value] of Object.entries(own)) {
      layer.compilerOptions[option] = value ?? undefined
    }
    for (const option of ['baseUrl', 'outDir', 'declarationDir'] as const) {
      if (typeof own[option] === 'string')
        layer.compilerOptions[option] = absolute(folder, own[option])
    }
    if (own.paths) layer.pathsFolder = folder
    for (const list of ['files', 'include', 'exclude'] as const) {
      if (json[list]) layer[list] = stringsIn(json[list]).map((entry) => absolute(folder, entry))
    }
    layer.references = toArray(json.references)
      .flatMap((reference) => (isPlainObject(reference) ? stringsIn(reference.path) : []))
      .map((target) => absolute(folder, target))
      .map((target) => (target.endsWith('.json') ? target : `${target}/tsconfig.json`))
    layers.set(current, layer)
    return layer
  }

  const { pathsFolder = '', references = [], ...layer } = readLayer(file, [])
  const { baseUrl = pathsFolder, paths } = layer.compilerOptions
  layer.compilerOptions.paths &&= Object.fromEntries(
    Object.entries(paths ?? {}).map(([pattern, targets]) => [
      pattern,
      stringsIn(targets).map((target) => absolute(baseUrl, target)),
    ]),
  )
  return { file, ...layer, references, sources: [...layers.keys()] }
}

function stringsIn(value: unknown): string[] {
  return toArray(value).filter((entry) => typeof entry === 'string')
}

function isPath(name: string): boolean {
  return /^\.\.?(?:[/\\]|$)/.test(name) || isAbsolutePath(name)
}

function missingFix(name: string): string {
  return isPath(name)
    ? 'Correct the path or, if a tool generates that file, run the tool.'
    : 'Install the package that holds it.'
}

function findExtended(name: string, from: string): string | undefined {
  const folder = path.dirname(from)
  if (isPath(name)) return configAt(resolvePath(folder, name.replaceAll('\\', '/')))
  const [packageName, subpath] = splitPackageName(name)
  for (const parent of foldersUpFrom(folder)) {
    const found = configInPackage(resolvePath(parent, 'node_modules', packageName), subpath)
    if (found) return realPathOf(found)
  }
  try {
    // A `#` name, or a package that Plug'n'Play keeps elsewhere.
    const found = requireAt(from).resolve(name)
    return found.endsWith('.json') ? resolvePath(found) : undefined
  } catch {
    return undefined
  }
}

function configAt(target: string): string | undefined {
  return [target, `${target}.json`, `${target}/tsconfig.json`].find(isFile)
}

/** By the package's `exports`, then its `tsconfig` field, then the path. */
function configInPackage(folder: string, subpath: string): string | undefined {
  const manifest = `${folder}/package.json`
  const json = isFile(manifest) && parseJsonWithComments(readText(manifest), manifest)
  const { exports, tsconfig } = isPlainObject(json) ? json : ({} as Record<string, unknown>)
  const exported = matchExports(exports, subpath, (condition) => CONDITIONS.has(condition))
  return [
    ...(exported?.endsWith('.json') ? [exported] : []),
    ...(subpath === '.' ? stringsIn(tsconfig) : []),
    subpath,
  ]
    .map((target) => configAt(resolvePath(folder, target)))
    .find(Boolean)
}
