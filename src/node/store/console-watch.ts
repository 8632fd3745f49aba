import type { Awaitable } from '../base/promises.ts'

const METHODS = ['log', 'info', 'warn', 'error'] as const

/**
 * Compilers print warnings that a stored result would lose. Nothing says which call a line is from,
 * so it counts against all that are under way. The console is wrapped only while there are some.
 */
export class ConsoleWatch {
  #running = 0
  #lines = 0
  #restore: (() => void)[] = []

  watch<T>(call: () => Awaitable<T>, onPrinted: () => void): Awaitable<T> {
    if (this.#running++ === 0) this.#restore = METHODS.map((method) => this.#wrap(method))
    const before = this.#lines
    const end = (): void => {
      if (this.#lines > before) onPrinted()
      if (--this.#running === 0) for (const restore of this.#restore) restore()
    }
    let result: Awaitable<T> | undefined
    try {
      result = call()
      return result instanceof Promise ? result.finally(end) : result
    } finally {
      if (!(result instanceof Promise)) end()
    }
  }

  ignore(print: () => void): void {
    const before = this.#lines
    print()
    this.#lines = before
  }

  #wrap(method: (typeof METHODS)[number]): () => void {
    const print = console[method]
    const counting = (...given: unknown[]): void => {
      this.#lines++
      print.apply(console, given)
    }
    console[method] = counting
    // Whoever has wrapped it since keeps their wrapper.
    return () => void (console[method] === counting && (console[method] = print))
  }
}
