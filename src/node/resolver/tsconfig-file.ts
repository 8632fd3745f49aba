import path from 'node:path'
import { createPathsMatcher, parseTsconfig, type TsConfigJsonResolved } from 'get-tsconfig'
import { ProjectError } from '../base/diagnostics.ts'
import { normalizePath, resolvePath } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { isPlainObject, toArray } from '../base/values.ts'
import { parseJsonWithComments } from '../syntax/json.ts'

/** A file counts each time that another extends it, so diamonds cannot multiply the work. */
const MAX_EXTENDS = 100
const READ = /^readFileSync:(.*(?<!\/package\.json)):utf8$/

export type CompilerOptions = Record<string, unknown>

/** A tsconfig with all that it extends folded in. Its paths and patterns are absolute. */
export interface Tsconfig {
  file: string
  compilerOptions: CompilerOptions
  files?: string[]
  include?: string[]
  /** By default, the folders that `tsc` writes to. */
  exclude?: string[]
  /** The tsconfig files that it refers to. */
  references: string[]
  /** The files that it was read from: itself and those that it extends. */
  sources: string[]
  /** The paths that `paths` and `baseUrl` give a specifier, in the order to try them. */
  targetsOf(specifier: string): string[]
}

/** `onRead` hears of each file before it is parsed, so a broken one can be watched too. */
export function readTsconfig(file: string, onRead: (file: string) => void): Tsconfig {
  const sources: string[] = []
  function read(source: string): string {
    if (sources.push(source) > MAX_EXTENDS + 1)
      throw new Error(`"extends" leads to more files than the limit of ${MAX_EXTENDS}.`)
    onRead(source)
    const json = parseJsonWithComments(readText(source), source)
    if (!isPlainObject(json)) throw new Error('A tsconfig must hold a JSON object.')
    return JSON.stringify(json)
  }
  // The library asks its cache before the disk. Ours reads UTF-16 too, and keeps the cause of a failure.
  let failure: unknown
  function get(key: string): string | undefined {
    try {
      return READ.test(key) ? read(normalizePath(READ.exec(key)![1])) : undefined
    } catch (error) {
      throw (failure = error)
    }
  }
  const cache = Object.assign(new Map<string, string>(), { get })
  try {
    return toTsconfig(file, parseTsconfig(file, cache), [...new Set(sources)])
  } catch (thrown) {
    const error = failure ?? thrown
    throw error instanceof ProjectError ? error : explain(error as Error, sources.at(-1) ?? file)
  }
}

function toTsconfig(file: string, config: TsConfigJsonResolved, sources: string[]): Tsconfig {
  const absolute = (target: string): string =>
    resolvePath(path.dirname(file), target.replaceAll('\\', '/'))
  const options = Object.entries(config.compilerOptions ?? {}).filter(([, value]) => value !== null)
  const matchPaths = createPathsMatcher({ path: file, config })
  return {
    file,
    compilerOptions: Object.fromEntries(options),
    files: config.files?.map(absolute),
    include: config.include?.map(absolute),
    exclude: config.exclude?.map(absolute),
    references: toArray(config.references)
      .map((reference) => absolute(String(reference?.path)))
      .map((target) => (target.endsWith('.json') ? target : `${target}/tsconfig.json`)),
    sources,
    // A path to declarations is there for the type checker, and holds nothing to run.
    targetsOf: (specifier) =>
      (matchPaths?.(specifier) ?? [])
        .map(normalizePath)
        .filter((each) => !/\.d\.[cm]?ts$/.test(each)),
  }
}

function explain({ message }: Error, file: string): ProjectError {
  const missing = /^File '(.*)' not found/.exec(message)?.[1]
  const fix = /^[./]|:/.test(missing ?? '')
    ? 'Correct the path or, if a tool generates that file, run the tool.'
    : 'Install the package that holds it.'
  const text = missing ? `This tsconfig extends "${missing}", which was not found. ${fix}` : message
  const source = readText(file)
  const at = Math.max(0, source.indexOf('"extends"'))
  return new ProjectError('INVALID_TSCONFIG', text, { file, source, at })
}
