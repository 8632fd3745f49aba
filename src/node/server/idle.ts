import type { ServerResponse } from 'node:http'
import { setTimeout as delay } from 'node:timers/promises'

/** Longer than a browser takes between a response and the requests that follow from it. */
const QUIET_MS = 150
/** A page that polls, or holds an event stream open, must not put work off for ever. */
const PATIENCE_MS = 5000

/** All work that can wait does so here, so that it slows no page. */
export interface Idle {
  follow(res: ServerResponse): void
  /** Resolves once nothing has been asked for or compiled for this long. */
  wait(quietMs?: number): Promise<void>
}

/** `sinceCompile` gives the milliseconds for which no module has been compiled. */
export function createIdle(sinceCompile: () => number): Idle {
  let open = 0
  /** The first wait counts as a response: the server has just started, and a page is likely. */
  let lastEnd: number | undefined

  return {
    follow(res) {
      open++
      res.once('close', () => {
        open--
        lastEnd = performance.now()
      })
    },
    async wait(quietMs = QUIET_MS) {
      const start = performance.now()
      lastEnd ??= start
      function timeLeft(): number {
        const now = performance.now()
        const sinceResponse = open > 0 ? 0 : now - lastEnd!
        const left = quietMs - Math.min(sinceResponse, sinceCompile())
        return now - start > PATIENCE_MS && sinceCompile() >= quietMs ? 0 : left
      }
      for (let left = timeLeft(); left > 0; left = timeLeft())
        await delay(left, undefined, { ref: false })
    },
  }
}
