import path from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { escapePath } from 'tinyglobby'
import { hasQuery, splitQuery } from '../../shared/urls.ts'
import type { PluginContainer, ResolvedConfig } from '../api/plugin-api.ts'
import { createDebug } from '../base/debug.ts'
import { globFiles } from '../base/glob.ts'
import { isAbsolutePath, isFile, isInside, normalizePath, resolvePath } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { isPlainObject, toArray } from '../base/values.ts'
import { matchAlias } from '../resolver/aliases.ts'
import { SCANNABLE, scanImports } from './scan-imports.ts'

export interface ScanHost {
  /** Resolving an import is what makes a dependency known. */
  resolveId: PluginContainer['resolveId']
  /** The resolved imports of a module that is already compiled. */
  knownImports(id: string): string[] | undefined
}

/** esbuild and the HTTP server get their turn this often. */
const TURN_MS = 10

/** The files from which the scan starts: `optimizeDeps.entries`, the build's inputs, or every page. */
export async function findEntries(config: ResolvedConfig): Promise<string[]> {
  const { root, optimizeDeps, build, publicDir } = config
  const input = build.rollupOptions?.input
  if (optimizeDeps.entries === undefined && input) {
    const inputs = isPlainObject(input) ? Object.values(input) : toArray(input as string | string[])
    return [...inputs, 'index.html'].map((file) => resolvePath(root, String(file))).filter(isFile)
  }
  const generated = [resolvePath(root, build.outDir), publicDir].filter((folder) =>
    isInside(root, folder),
  )
  const ignore = [
    '**/node_modules/**',
    ...generated.map((folder) => `${escapePath(path.posix.relative(root, folder))}/**`),
  ]
  if (optimizeDeps.entries === undefined) {
    return globFiles(root, ['**/*.html'], [...ignore, '**/__tests__/**', '**/coverage/**'])
  }
  // A name that is a file is no pattern, whatever characters it holds.
  const entries = toArray(optimizeDeps.entries).map(normalizePath)
  const files = entries.filter((entry) => isFile(resolvePath(root, entry)))
  const patterns = entries
    .filter((entry) => !files.includes(entry))
    .map((entry) => (isInside(root, entry) ? entry.slice(root.length + 1) : entry))
  const reachesPackages = patterns.some((pattern) =>
    /^[^!].*node_modules|^node_modules/.test(pattern),
  )
  return [
    ...files.map((file) => resolvePath(root, file)),
    ...(await globFiles(root, patterns, reachesPackages ? [] : ignore)),
  ]
}

/** Resolves every import that the entries can reach, lazy ones too. It reports no fault: a request does. */
export async function scan(
  config: ResolvedConfig,
  entries: string[],
  host: ScanHost,
  isStopped: () => boolean,
): Promise<void> {
  const debug = createDebug('deps')
  const ids = new Set(entries)

  async function follow(id: string): Promise<void> {
    const known = host.knownImports(id)
    if (known) return known.forEach((imported) => ids.add(imported))
    const [file, query] = splitQuery(id)
    const isWorker = ['worker', 'sharedworker', 'worker_file'].some((name) => hasQuery(id, name))
    if ((query && !isWorker) || !isAbsolutePath(file) || !SCANNABLE.test(file) || !isFile(file))
      return
    const { specifiers, globs } = await scanImports(readText(file), file)
    for (const patterns of globs)
      for (const match of await expand(patterns, file, config)) ids.add(match)
    for (const specifier of specifiers) {
      const resolved = await host.resolveId(specifier, file, { scan: true }).catch(() => null)
      if (resolved && !resolved.external) ids.add(resolved.id)
    }
  }

  let turnStart = performance.now()
  for (const id of ids) {
    if (isStopped()) return
    await follow(id).catch((error: unknown) => debug?.(`the scan skips ${id}: ${String(error)}`))
    if (performance.now() - turnStart < TURN_MS) continue
    await nextTurn()
    turnStart = performance.now()
  }
}

async function expand(
  patterns: string[],
  importer: string,
  config: ResolvedConfig,
): Promise<string[]> {
  const folder = path.posix.dirname(importer)
  const matchesOf = async (pattern: string): Promise<string[]> => {
    const aliased = matchAlias(config.resolve.alias, pattern)?.specifier ?? pattern
    if (aliased[0] === '.') return globFiles(folder, [aliased])
    const fromRoot = isInside(config.root, aliased) ? aliased.slice(config.root.length) : aliased
    return globFiles(config.root, [fromRoot.replace(/^\//, '')])
  }
  const matchAll = async (some: string[]): Promise<string[]> =>
    (await Promise.all(some.map(matchesOf))).flat()
  const left = new Set(
    await matchAll(
      patterns.filter((pattern) => pattern[0] === '!').map((pattern) => pattern.slice(1)),
    ),
  )
  return (await matchAll(patterns.filter((pattern) => pattern[0] !== '!'))).filter(
    (file) => !left.has(file),
  )
}
