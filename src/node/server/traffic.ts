import type { ServerResponse } from 'node:http'
import { setTimeout as delay } from 'node:timers/promises'

/** Longer than a browser takes between a response and the requests that follow from it. */
const QUIET_MS = 150
/** An event stream never ends, and must not put work off for ever. */
const PATIENCE_MS = 5000

export interface Traffic {
  follow(res: ServerResponse): void
  /** Resolves at the first pause between requests in which no page is busy either. */
  quiet(pagesIdle: () => Promise<void>): Promise<void>
  /** The milliseconds since a response last ended. */
  idleTime(): number
}

/** Follows requests, so that work which can wait does not slow a page. */
export function createTraffic(): Traffic {
  let open = 0
  let lastEnd = -Infinity

  function follow(res: ServerResponse): void {
    open++
    res.once('close', () => {
      open--
      lastEnd = performance.now()
    })
  }

  return {
    follow,
    async quiet(pagesIdle) {
      const deadline = performance.now() + PATIENCE_MS
      const isBusy = (): boolean =>
        (open > 0 || performance.now() - lastEnd < QUIET_MS) && performance.now() < deadline
      do {
        while (isBusy()) await delay(QUIET_MS / 3, undefined, { ref: false })
        await pagesIdle()
      } while (isBusy())
    },
    idleTime: () => performance.now() - lastEnd,
  }
}
