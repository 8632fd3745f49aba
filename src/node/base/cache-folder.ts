import type { Logger } from './logger.ts'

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
