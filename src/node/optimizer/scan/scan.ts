import path from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { escapePath } from 'tinyglobby'
import { hasQuery, withoutQuery } from '../../../shared/urls.ts'
import type { PluginContainer, ResolvedConfig } from '../../api/plugin-api.ts'
import { createDebug } from '../../base/debug.ts'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import { globFiles } from '../../base/glob.ts'
import { isAbsolutePath, isFile, isInside, normalizePath, resolvePath } from '../../base/paths.ts'
import { readText } from '../../base/text.ts'
import { toArray } from '../../base/values.ts'
import { entriesOf, namedInputOf } from '../../config/entries.ts'
import { matchAlias } from '../../resolver/aliases.ts'
import { SCANNABLE, scanImports } from './scan-imports.ts'
import { scanPage } from './scan-page.ts'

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
  const input = namedInputOf(config)
  if (optimizeDeps.entries === undefined && input) {
    return [...entriesOf(input), 'index.html']
      .map((file) => resolvePath(root, String(file)))
      .filter(isFile)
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

/** These ask for a file's text or URL, not for what it imports. */
const AS_DATA = ['raw', 'url', 'inline']

/** What a module may load, read from its file with no plugin's transform. Undefined if it has no such file. */
export async function scanModule(
  id: string,
  config: ResolvedConfig,
  resolveId: ScanHost['resolveId'],
): Promise<{ id: string; names?: string[] }[] | undefined> {
  // Any other query names a part of the file, as with routers that split one into several modules.
  const file = withoutQuery(id)
  const isWorker = hasQuery(id, 'worker') || hasQuery(id, 'sharedworker')
  if (!isWorker && AS_DATA.some((name) => hasQuery(id, name))) return []
  if (!isAbsolutePath(file) || !SCANNABLE.test(file) || !isFile(file)) return undefined
  const { imports, globs } = await (isHtmlRequest(file) ? scanPage : scanImports)(
    readText(file),
    file,
  )
  const found: { id: string; names?: string[] }[] = []
  for (const patterns of globs)
    for (const match of await expand(patterns, file, config)) found.push({ id: match })
  for (const { specifier, names } of imports) {
    const resolved = await resolveId(specifier, file, { scan: true }).catch(() => null)
    if (resolved && !resolved.external) found.push({ id: resolved.id, names })
  }
  return found
}

export interface ScanEvents {
  /** `names` is absent when the import takes the whole module. */
  onImport(id: string, names?: string[]): Promise<void>
  /** Resolves to false when the scan is to stop. */
  waitForLull(): Promise<boolean>
}

/** Resolves every import that the entries can reach, lazy ones too. It reports no fault: a request does. */
export async function scan(
  config: ResolvedConfig,
  entries: string[],
  host: ScanHost,
  { onImport, waitForLull }: ScanEvents,
): Promise<void> {
  const debug = createDebug('deps')
  const ids = new Set(entries)

  async function follow(id: string): Promise<void> {
    const imports: { id: string; names?: string[] }[] | undefined =
      host.knownImports(id)?.map((imported) => ({ id: imported })) ??
      (await scanModule(id, config, host.resolveId))
    for (const imported of imports ?? []) {
      ids.add(imported.id)
      await onImport(imported.id, imported.names)
    }
  }

  let turnStart = performance.now()
  for (const id of ids) {
    await follow(id).catch((error: unknown) => debug?.(`the scan skips ${id}: ${String(error)}`))
    if (performance.now() - turnStart < TURN_MS) continue
    await nextTurn()
    if (!(await waitForLull())) return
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
