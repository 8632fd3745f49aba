import { tryToRemove } from './disk-changes.ts'
import type { Logger } from './logger.ts'
import { isInside } from './paths.ts'

/** The store may be anywhere, so its files are known by their names. */
export const STORE_EXTENSION = '.subito-cache'

/** What Subito writes to a `cacheDir`, or once did. Another project's may be anywhere too. */
const OWN_FILE =
  /\/(?:bundles\/(?:[\da-f]{8,}\/(?:chunk\.js|files\.json|record\.json)|draft-[\da-f-]{36})|restart\/(?:own|plugins|draft)-[\da-f-]{20,}|packs\/[\da-f]{16}|replaced-output-v\d+-\d+-[\da-f-]{36}\/[^/]+)$/i
const USUAL_FOLDER = /\/node_modules\/\.vite(?:-temp)?\//i

/** Caches hold server code and files that the guard refuses. In its own `cacheDir`, a server's plugins keep files for pages. */
export function isPrivateCacheFile(file: string, cacheDir: string): boolean {
  if (file.toLowerCase().endsWith(STORE_EXTENSION) || OWN_FILE.test(file)) return true
  return USUAL_FOLDER.test(file) && !isInside(cacheDir, file)
}

/** Results were once kept here, and may hold secrets. */
export function removeRestartFolders(cacheDir: string): void {
  for (const name of ['restart', 'packs', 'bundles']) tryToRemove(`${cacheDir}/${name}`)
}

/** All caches say the same, so that it is said once. */
export function warnOfUnwritableCache(
  { cacheDir, logger }: { cacheDir: string; logger: Pick<Logger, 'warnOnce'> },
  error: unknown,
): void {
  const cause = (error as NodeJS.ErrnoException).code ?? String(error)
  logger.warnOnce(
    `Cannot write to the cache folder ${cacheDir} (${cause}), so each start will do all its work again. Free it, or set cacheDir to another folder.`,
  )
}
