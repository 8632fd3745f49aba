import colors from 'picocolors'
import type { Logger } from '../base/logger.ts'

const PATIENCE_MS = 10_000

interface RunningHook {
  plugin: string
  hook: string
  subject?: string
  since: number
}

/** Passes a hook's result through, and names the plugin in a warning if it takes too long. */
export type StallWatch = <Result>(
  result: Result,
  plugin: string,
  hook: string,
  subject?: string,
) => Result

export function createStallWatch(logger: Logger): StallWatch {
  const pending = new Set<RunningHook>()
  // One timer serves every call. It holds the process while one is pending: before a port is open
  // nothing else does, and the process would end without a word.
  let timer: NodeJS.Timeout | undefined

  function inspect(): void {
    const warned = new Set<string>()
    for (const call of pending) {
      if (performance.now() - call.since < PATIENCE_MS) continue
      pending.delete(call)
      if (warned.has(call.plugin)) continue
      warned.add(call.plugin)
      const subject = call.subject ? ` for ${call.subject.replaceAll('\0', '')}` : ''
      logger.warn(
        colors.yellow(
          `The ${call.hook} hook of the plugin "${call.plugin}" has not answered${subject} after ${PATIENCE_MS / 1000} seconds. Still waiting.`,
        ),
        { timestamp: true },
      )
    }
    timer = pending.size > 0 ? setTimeout(inspect, 1000) : undefined
  }

  return (result, plugin, hook, subject) => {
    if (!(result instanceof Promise)) return result
    const call = { plugin, hook, subject, since: performance.now() }
    const done = (): void => {
      pending.delete(call)
      if (pending.size === 0) timer?.unref()
    }
    pending.add(call)
    result.then(done, done)
    timer ??= setTimeout(inspect, 1000)
    timer.ref()
    return result
  }
}
