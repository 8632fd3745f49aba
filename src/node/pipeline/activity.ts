/** Lets the browser's next requests arrive before the server counts as idle. */
const SETTLE_MS = 50

/** Tracks the modules being compiled, for those who wait until there are none. */
export class Activity {
  readonly #running = new Map<Promise<unknown>, string>()
  #lastEnd = 0

  track(id: string, work: Promise<unknown>): void {
    const end = (): void => {
      this.#running.delete(work)
      this.#lastEnd = performance.now()
    }
    this.#running.set(work, id)
    work.then(end, end)
  }

  /** For a module that is asked for and is ready. */
  touch(): void {
    this.#lastEnd = performance.now()
  }

  /** The milliseconds since the last module was compiled or asked for. */
  idleTime(): number {
    return this.#running.size > 0 ? 0 : performance.now() - this.#lastEnd
  }

  /** A hook that waits here passes its own module's id, or it would wait for itself. */
  async idle(ignoredId?: string): Promise<void> {
    for (const [work, id] of this.#running) if (id === ignoredId) this.#running.delete(work)
    do await new Promise((resolve) => setTimeout(resolve, SETTLE_MS))
    while (this.#running.size > 0 || performance.now() - this.#lastEnd < SETTLE_MS)
  }
}
