import type { Stats } from 'node:fs'
import { FSWatcher, type Matcher } from 'chokidar'
import colors from 'picocolors'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { toDiagnostic } from '../base/diagnostics.ts'
import { CLOCK_PROBE, DiskClock } from '../base/disk-clock.ts'
import { createFilter } from '../base/filter.ts'
import { isAbsolutePath, isInNodeModules, isInside, resolvePath, statOf } from '../base/paths.ts'
import { toArray } from '../base/values.ts'
import { storeFolder } from '../store/location.ts'
import { StartWrites } from './start-writes.ts'

const NEVER_WATCHED = /\/(?:\.git|node_modules|test-results)(?:\/|$)/
const LIMIT_CODES = ['ENOSPC', 'EMFILE', 'ENFILE']
const POLL_MS = 500

export interface Watching {
  watcher: FSWatcher
  clock: DiskClock
  /** The disk path for a path in an event, which is spelled as whoever added it did. */
  fileOf(path: string): string
  /** Runs the `buildStart` hooks. */
  runStart(start: () => Promise<void>): Promise<void>
  /** Whether a plugin wrote the file while it started, which changes nothing. */
  isStartWrite(file: string): boolean
  /** Whether the event that is being emitted is for a change from before the first scan. */
  isCatchingUp(): boolean
  /** Covers a file that may lie outside the root. */
  cover(file: string): void
  /**
   * Begins the first scan, which competes with the first page for the processor and so is put off.
   * What changed since the server was created is reported when the scan ends.
   */
  start(): void
  /** Emits an event for each compiled module's file that differs on disk. */
  reportChangedFiles(): void
  close(): Promise<void>
}

interface Modules {
  /** The files of compiled modules that differ on disk. */
  changedFiles(): Iterable<string>
  isModule(file: string): boolean
}

export function createWatching(
  config: ResolvedConfig,
  { changedFiles, isModule }: Modules,
): Watching {
  const { root, logger } = config
  const options = config.server.watch
  const isIgnored = createIgnoreTest(config)
  const clock = new DiskClock(root)
  const createdAt = options === null ? Infinity : clock.now()
  const startWrites = new StartWrites(config, clock)
  const fileOf = (path: string): string => resolvePath(options?.cwd ?? '', path)
  const firstPaths = [root]
  const outsideRoot = new Set<string>()
  let missed: Map<string, 'add' | 'change' | 'unlink'> | undefined = new Map()
  let isStarted = false
  let isCatchingUp = false
  let poller: NodeJS.Timeout | undefined

  // The scan passes each file's stats here, which shows what changed before it was watched.
  function ignored(path: string, stats?: Stats): boolean {
    const file = fileOf(path)
    if (isIgnored(file, stats)) return true
    if (missed && stats?.isFile() && stats.ctimeMs > createdAt && !missed.has(file)) {
      missed.set(file, stats.birthtimeMs > createdAt ? 'add' : 'change')
    }
    return false
  }

  const watcher = new FSWatcher({
    ignoreInitial: true,
    ignorePermissionErrors: true,
    ...options,
    ignored,
  })
  const add = watcher.add.bind(watcher)
  let isOff = options === null
  // Plugins add paths at any time. Early ones join the first scan, and a closed chokidar would throw.
  watcher.add = (paths, ...rest) => {
    if (!isStarted) firstPaths.push(...toArray(paths))
    else if (!isOff) add(paths, ...rest)
    return watcher
  }
  const close = watcher.close.bind(watcher)
  // A plugin that wants no watching closes it.
  watcher.close = () => {
    isOff = true
    clearInterval(poller)
    return close()
  }

  function reportChangedFiles(known: NonNullable<typeof missed> = new Map()): void {
    for (const file of changedFiles()) {
      const stats = statOf(file)
      if (isIgnored(file, stats)) continue
      if (!stats?.isDirectory()) known.set(file, stats ? 'change' : 'unlink')
      // No event tells of a file that left it before the scan.
      else if (isCatchingUp) watcher.emit('addDir', file)
    }
    for (const [file, event] of known) {
      watcher.emit(event, file)
      // A file that was saved by renaming a new one over it looks created, and was edited.
      if (event === 'add') watcher.emit('change', file)
    }
  }

  watcher.on('error', (thrown) => {
    const { code = '', message } = toDiagnostic(thrown)
    if (!LIMIT_CODES.includes(code))
      return logger.warnOnce(colors.yellow(`The file watcher failed: ${message}`))
    poller ??= setInterval(reportChangedFiles, POLL_MS).unref()
    logger.warnOnce(
      colors.yellow(
        `The system's limit on file watchers is reached (${code}), so loaded modules are polled and new files go unnoticed until a refresh. ` +
          'Raise the limit (on Linux, fs.inotify.max_user_watches), or list large folders in server.watch.ignored.',
      ),
    )
  })

  return {
    watcher,
    clock,
    fileOf,
    runStart: (start) => startWrites.during(start, isStarted),
    isStartWrite: (file) => startWrites.has(file),
    isCatchingUp: () => isCatchingUp,
    reportChangedFiles: () => reportChangedFiles(),
    cover(file) {
      if (
        isInside(root, file) ||
        outsideRoot.has(file) ||
        isInNodeModules(file) ||
        !isAbsolutePath(file)
      )
        return
      outsideRoot.add(file)
      watcher.add(file)
    },
    start() {
      if (isStarted || isOff) return
      isStarted = true
      const heard = new Set<string>()
      const hear = (_: string, path: string): void => void heard.add(fileOf(path))
      watcher.on('all', hear).add(firstPaths)
      watcher.once('ready', () => {
        watcher.off('all', hear)
        // A file with an event of its own was watched by then, and is not reported twice.
        // A time that is yet to come is another clock's, as on a file from a backup or another disk.
        const now = clock.now()
        const isNews = (file: string): boolean =>
          !heard.has(file) && !startWrites.isSetting(file) && (statOf(file)?.ctimeMs ?? 0) <= now
        const found = new Map([...missed!].filter(([file]) => isNews(file)))
        missed = undefined
        // Settings go by their content, which no clock can get wrong.
        for (const file of startWrites.changedSettings())
          if (!heard.has(file) && !found.has(file) && !isIgnored(file))
            found.set(file, statOf(file) ? 'change' : 'unlink')
        for (const [file, event] of found) {
          if (!startWrites.has(file)) continue
          found.delete(file)
          // Other plugins may be waiting for a file that one has made.
          if (event === 'add' && !isModule(file) && !startWrites.isSetting(file))
            watcher.emit('add', file)
        }
        isCatchingUp = true
        try {
          if (!isOff) reportChangedFiles(found)
        } finally {
          isCatchingUp = false
        }
      })
    },
    close: watcher.close,
  }
}

function createIgnoreTest({
  root,
  cacheDir,
  build,
  server,
}: ResolvedConfig): (file: string, stats?: Stats) => boolean {
  const outDir = resolvePath(root, build.outDir)
  const isEmptied = isInside(root, outDir) && build.emptyOutDir !== false
  const folders = [cacheDir, storeFolder() ?? [], isEmptied ? outDir : []].flat()
  const base = server.watch?.cwd === undefined ? root : resolvePath(server.watch.cwd)
  const matchers: Matcher[] = toArray(server.watch?.ignored)
  const globs = matchers.filter((matcher) => typeof matcher === 'string')
  // Chokidar takes strings literally, and users write globs. `!glob` brings back what we ignore.
  const matching = (patterns: string[]): ((file: string) => boolean) =>
    patterns.length > 0
      ? createFilter(
          patterns.flatMap((pattern) => [pattern, `${pattern}/**`]),
          null,
          { resolve: base },
        )
      : () => false
  const isListed = matching(globs.filter((glob) => !glob.startsWith('!')))
  const keptGlobs = globs.filter((glob) => glob.startsWith('!')).map((glob) => glob.slice(1))
  const isKept = matching(keptGlobs)
  const leadsToKept = (file: string): boolean =>
    keptGlobs.some((glob) => glob.includes(file.slice(file.lastIndexOf('/node_modules'))))

  return (file, stats) => {
    if (file.includes(CLOCK_PROBE)) return true
    if (isKept(file)) return false
    const local = isInside(root, file) || file === root ? file.slice(root.length) : file
    if (NEVER_WATCHED.test(local) && !leadsToKept(file)) return true
    if (isListed(file) || folders.some((folder) => folder === file || isInside(folder, file)))
      return true
    return matchers.some((matcher) => {
      if (typeof matcher === 'string') return false
      if (matcher instanceof RegExp) return file.search(matcher) >= 0
      if (typeof matcher === 'function') return matcher(file, stats)
      const named = resolvePath(base, matcher.path)
      return file === named || (matcher.recursive === true && isInside(named, file))
    })
  }
}
