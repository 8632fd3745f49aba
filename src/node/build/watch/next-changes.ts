/** The system's events only say when to look. What has changed is read from the disk. */
import fs from 'node:fs'
import { setTimeout as delay } from 'node:timers/promises'
import { signal } from '../../base/promises.ts'
import {
  changesBetween,
  takeSnapshot,
  type Changes,
  type Inputs,
  type Snapshot,
} from './snapshot.ts'

export interface Pace {
  /** The disk must be still for this long. */
  quietMs: number
  /** Look this often, rather than at events. */
  pollMs: number | undefined
  onWatchFailure(error: Error): void
  closed: AbortSignal
}

/** For when the system has no more watchers to give. */
const FALLBACK_POLL_MS = 500
/** A process that never stops writing must not hold the build back for ever. */
const LONGEST_WAIT_MS = 10_000

/** Waits until the inputs differ from `known` and have come to rest. It rejects once closed. */
export async function nextChanges(
  inputs: Inputs,
  known: Snapshot,
  pace: Pace,
): Promise<{ changes: Changes; states: Snapshot['states'] }> {
  let seen = known
  let giveUpAt = Infinity
  let wasQuiet = false
  for (;;) {
    // Watching comes before looking, so that no change falls between the two.
    const watch = watchFolders(seen.folders, pace)
    try {
      const current = takeSnapshot(inputs)
      const changes = changesBetween(known.states, current.states)
      const isCovered = [...current.folders].every((folder) => seen.folders.has(folder))
      const isStill =
        (wasQuiet && isCovered) || changesBetween(seen.states, current.states).size === 0
      if (changes.size > 0 && (isStill || performance.now() > giveUpAt))
        return { changes, states: current.states }
      giveUpAt =
        changes.size > 0 ? Math.min(giveUpAt, performance.now() + LONGEST_WAIT_MS) : Infinity
      seen = current
      if (changes.size === 0 && isCovered) await watch.event
      const rest = (time: number): Promise<void> => delay(time, undefined, { signal: pace.closed })
      await rest(pace.quietMs)
      // One save is several events.
      const left = pace.quietMs - watch.quietFor()
      if (left > 0 && watch.hears) await rest(left)
      wasQuiet = isCovered && watch.hears && watch.quietFor() >= pace.quietMs - 1
    } finally {
      watch.close()
    }
  }
}

interface FolderWatch {
  event: Promise<void>
  /** False when it polls. */
  hears: boolean
  quietFor(): number
  close(): void
}

function watchFolders(folders: Set<string>, { pollMs, onWatchFailure, closed }: Pace): FolderWatch {
  const { given, give } = signal()
  let lastEventAt = 0
  const hear = (): void => ((lastEventAt = performance.now()), give())
  const watchers: fs.FSWatcher[] = []
  try {
    for (const folder of pollMs === undefined ? folders : [])
      watchers.push(fs.watch(folder, hear).on('error', give))
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') give()
    else onWatchFailure(error as Error)
    pollMs = FALLBACK_POLL_MS
  }
  const timer = pollMs === undefined ? undefined : setTimeout(give, pollMs)
  closed.addEventListener('abort', give)
  if (closed.aborted) give()
  return {
    event: given,
    hears: pollMs === undefined,
    quietFor: () => performance.now() - lastEventAt,
    close() {
      clearTimeout(timer)
      closed.removeEventListener('abort', give)
      for (const watcher of watchers) watcher.close()
    },
  }
}
