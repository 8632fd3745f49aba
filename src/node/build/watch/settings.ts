/** What `build.watch` asks for, in Rollup's spelling or Rolldown's. */
import colors from 'picocolors'
import type { OutputOptions, WatcherOptions } from 'rollup'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { createFilter } from '../../base/filter.ts'
import { CLOCK_PROBE } from '../../base/disk-clock.ts'
import { toArray } from '../../base/values.ts'
import type { Pace } from './next-changes.ts'

type WatchOptions = WatcherOptions & { watcher?: { usePolling?: boolean; pollInterval?: number } }

const QUIET_MS = 10
const POLL_MS = 100

export function paceOf({ build, logger }: ResolvedConfig, closed: AbortSignal): Pace {
  const { buildDelay = QUIET_MS, chokidar = {}, watcher = {} } = build.watch as WatchOptions
  const { CHOKIDAR_USEPOLLING: forced, CHOKIDAR_INTERVAL: interval } = process.env
  const polls = forced
    ? !/^(?:false|0)$/i.test(forced)
    : (chokidar.usePolling ?? watcher.usePolling)
  const pollMs = Number(interval) || (chokidar.interval ?? watcher.pollInterval ?? POLL_MS)
  const { awaitWriteFinish: writes } = chokidar
  const writeMs = writes ? (writes !== true && writes.stabilityThreshold) || 2000 : 0
  for (const key of ['cwd', 'depth', 'followSymlinks', 'persistent'] as const)
    if (chokidar[key] !== undefined && chokidar[key] !== true)
      logger.warnOnce(`\`build.watch.chokidar.${key}\` is unsupported and has no effect.`)
  return {
    closed,
    quietMs: Math.max(buildDelay, writeMs),
    pollMs: polls ? pollMs : undefined,
    onWatchFailure: ({ message }) =>
      logger.warnOnce(colors.yellow(`Files are polled, since they cannot be watched: ${message}`)),
  }
}

export function createIgnoreTest(
  { build, cacheDir }: ResolvedConfig,
  outputs: OutputOptions[],
): (file: string) => boolean {
  const { include, exclude, chokidar } = build.watch as WatchOptions
  const ignored: unknown[] = toArray(chokidar?.ignored)
  const tests = ignored.filter((each) => typeof each === 'function')
  const patterns = ignored.filter((each) => typeof each === 'string' || each instanceof RegExp)
  const isIncluded = createFilter(include, [...toArray(exclude), ...patterns])
  const written = new Set([cacheDir, ...outputs.map(({ dir }) => dir)])
  return (file) =>
    written.has(file) ||
    file.includes(CLOCK_PROBE) ||
    !isIncluded(file) ||
    tests.some((test) => test(file))
}
