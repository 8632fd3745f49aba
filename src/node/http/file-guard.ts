import fs from 'node:fs'
import path from 'node:path'
import picomatch from 'picomatch'
import { FS_PREFIX, withoutQuery } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { isPrivateCacheFile } from '../base/cache-folder.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { isScriptRequest } from '../base/file-kinds.ts'
import { lazy } from '../base/lazy.ts'
import { pathOfFsUrl } from '../base/module-url.ts'
import { CLIENT_FOLDER } from '../base/package-info.ts'
import {
  foldersUpFrom,
  isAbsolutePath,
  isInside,
  isWindows,
  normalizePath,
  realLocationOf,
  realPathOf,
  resolvePath,
  statOf,
} from '../base/paths.ts'
import { certificateFileIn } from './certificate.ts'

/** The one decision on whether a file's content may reach a browser. It takes disk paths. */
export interface FileGuard {
  allows(file: string): boolean
  /** The same, for a caller that has just found the path to be its own real path. */
  allowsRealPath(file: string): boolean
  /** Throws a `ProjectError` with the code `FILE_DENIED`, which the server answers with 403. */
  assertAllowed(file: string): void
  /** Allows a file because an allowed one imports it. The deny list still wins. */
  admit(file: string): void
}

type GuardedConfig = Pick<ResolvedConfig, 'publicDir' | 'cacheDir'> & {
  server: Pick<ResolvedConfig['server'], 'fs'>
}

const REFUSALS = {
  denied: 'it matches `server.fs.deny`. Rename it or change that list if it holds no secret.',
  cache: 'it belongs to a cache, which may hold server code.',
  outside: 'it lies outside `server.fs.allow`. Add its folder to that list.',
  hidden: 'it is a dotfile that no module imports. Add the file to `server.fs.allow`.',
}

export function createFileGuard(config: GuardedConfig): FileGuard {
  // Admitted paths are resolved when a refusal is near, which for most projects is never.
  const unresolved = new Set<string>()
  const admitted = new Set<string>()
  // The allow list's entries and their real paths, kept for the server's life.
  const realEntries = new Map<string, string>()
  const denyList = lazy(() => compileDenyList(config.server.fs.deny))

  function realEntry(entry: string): string {
    let real = realEntries.get(entry)
    if (real === undefined) realEntries.set(entry, (real = realLocationOf(resolvePath(entry))))
    return real
  }

  function isAdmitted(real: string): boolean {
    if (admitted.has(real)) return true
    for (const file of unresolved) admitted.add(realLocationOf(resolvePath(file)))
    unresolved.clear()
    return admitted.has(real)
  }

  function refusalOf(file: string, isReal = false): keyof typeof REFUSALS | undefined {
    const { strict, allow } = config.server.fs
    const spelled = isReal ? file : resolvePath(file)
    if (denyList()(spelled) || spelled.includes('\0')) return 'denied'
    if (isWindows && isUnsafeOnWindows(spelled, allow)) return 'denied'
    // After a link, `..` leads to one place as text and to another on disk. Both must pass.
    const walked = file.includes('/../') && realPathOf(file)
    if (walked && refusalOf(walked)) return refusalOf(walked)
    const found = isReal ? file : realPathOf(spelled)
    // A caller that passes a module id must not get a laxer answer than its file would.
    if (!found && spelled.includes('?')) return refusalOf(withoutQuery(file))
    const real = found ?? realLocationOf(spelled)
    if (real !== spelled && denyList()(real)) return 'denied'
    if (isWindows && real.includes('~') && hasShortName(real)) return 'denied'
    if (real === certificateFileIn(realEntry(config.cacheDir))) return 'denied'
    if (isPrivateCacheFile(real, realEntry(config.cacheDir))) return 'cache'
    if (!strict) return undefined

    const holds = (entry: string): boolean => entry !== '' && isInside(realEntry(entry), real)
    const isListed =
      allow.some(holds) || [CLIENT_FOLDER, config.cacheDir, config.publicDir].some(holds)
    if (isListed && !isHidden(real)) return undefined
    if (allow.some((entry) => realEntry(entry) === real) || isAdmitted(real)) return undefined
    return isListed ? 'hidden' : 'outside'
  }

  return {
    allows: (file) => !refusalOf(file),
    allowsRealPath: (file) => !refusalOf(file, true),
    assertAllowed(file) {
      const refusal = refusalOf(file)
      if (!refusal) return
      throw new ProjectError('FILE_DENIED', `${file} is not served: ${REFUSALS[refusal]}`)
    },
    admit: (file) => void unresolved.add(file),
  }
}

/** Whether the lists in `server.fs` let the dev server read this file for a browser. */
export function isFileLoadingAllowed(config: ResolvedConfig, file: string): boolean {
  return (config.server.fs.allows ?? createFileGuard(config).allows)(file)
}

/** The same for a path or `/@fs/` URL that may have a query. Older plugins pass `(url, server)`. */
export function isFileServingAllowed(config: ResolvedConfig, url: string): boolean
export function isFileServingAllowed(url: string, server: { config: ResolvedConfig }): boolean
export function isFileServingAllowed(
  first: ResolvedConfig | string,
  second: string | { config: ResolvedConfig },
): boolean {
  if (typeof first === 'string') {
    return isFileServingAllowed((second as { config: ResolvedConfig }).config, first)
  }
  const file = withoutQuery(second as string)
  return isFileLoadingAllowed(first, file.startsWith(FS_PREFIX) ? pathOfFsUrl(file) : file)
}

function compileDenyList(given: string[]): (file: string) => boolean {
  const patterns = isWindows ? given.map((pattern) => pattern.replaceAll('\\', '/')) : given
  const globs = patterns.flatMap((pattern) => {
    if (pattern.startsWith('**/')) return pattern
    if (isWindows && /^\/(?!\/)/.test(pattern)) return `[a-z]:${pattern}`
    return isAbsolutePath(pattern)
      ? [pattern, ...spellingsOf(pattern)]
      : `**/${pattern.replace(/^\.\//, '')}`
  })
  // Any letter case, since disks may ignore it, and across a line break in a folder's name.
  const expressions = globs.map((glob) => picomatch.makeRe(glob, { dot: true, flags: 'is' }))
  return (file) => expressions.some((expression) => expression.test(file))
}

/** The part of a pattern that is on disk is text, as in `app (old)`, and also counts by its real path. */
function spellingsOf(pattern: string): string[] {
  const existing = [...foldersUpFrom(normalizePath(pattern))].find(statOf) ?? ''
  const rest = normalizePath(pattern).slice(existing.length)
  return [existing, realPathOf(existing) ?? existing].map(
    (start) => start.replace(/[!()*+?@[\]{|}]/g, '\\$&') + rest,
  )
}

/** Dotfiles hold settings and tokens. Generated entry scripts are the exception. */
function isHidden(file: string): boolean {
  return file[file.lastIndexOf('/') + 1] === '.' && !isScriptRequest(file)
}

/** `name::$DATA` reads `name`, and merely looking at a network share sends it the user's login. */
function isUnsafeOnWindows(file: string, allow: string[]): boolean {
  if (file.includes(':', 2)) return true
  return file[1] !== ':' && !allow.some((entry) => isInside(resolvePath(entry), file))
}

/** `ENV~1` may read `.env`. A real path has no such name, unless its drive could not give one. */
function hasShortName(real: string): boolean {
  return [...foldersUpFrom(real)].some(
    (each) =>
      /\/[^/]{1,6}~\d+(?:\.[^/]{1,3})?$/.test(each) &&
      statOf(each) &&
      !fs.readdirSync(path.dirname(each)).includes(path.basename(each)),
  )
}
