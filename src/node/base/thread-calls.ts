import type { MessagePort, Worker } from 'node:worker_threads'

type Message =
  | { id: number; name: string; args: unknown[] }
  | { id: number; name?: undefined; value?: unknown; error?: unknown }

export interface ThreadCalls<Remote> {
  /** The other side's functions. Arguments and results are copied. */
  remote: Remote
  /** Rejects the calls that still wait for an answer, and all later ones. */
  fail(error: Error): void
}

/** Lets two threads call each other's functions. Calls start in the order in which they were made. */
export function connectThreads<Remote extends object>(
  port: MessagePort | Worker,
  local: () => object,
  onBusyChange: (isBusy: boolean) => void = () => {},
): ThreadCalls<Remote> {
  const waiting = new Map<number, { resolve(value: unknown): void; reject(error: unknown): void }>()
  let lastId = 0
  let failure: Error | undefined

  port.on('message', async (message: Message) => {
    const { id } = message
    if (message.name !== undefined) {
      try {
        const run = Reflect.get(local(), message.name) as (...args: unknown[]) => unknown
        port.postMessage({ id, value: await run(...message.args) }, [])
      } catch (error) {
        port.postMessage({ id, error }, [])
      }
      return
    }
    if ('error' in message) waiting.get(id)?.reject(message.error)
    else waiting.get(id)?.resolve(message.value)
    waiting.delete(id)
    onBusyChange(waiting.size > 0)
  })

  const call = (name: string, args: unknown[]): Promise<unknown> =>
    new Promise((resolve, reject) => {
      if (failure) throw failure
      port.postMessage({ id: ++lastId, name, args }, [])
      waiting.set(lastId, { resolve, reject })
      onBusyChange(true)
    })

  return {
    remote: new Proxy({} as Remote, {
      get: (_, name: string) =>
        name === 'then' ? undefined : (...args: unknown[]) => call(name, args),
    }),
    fail(error) {
      failure = error
      for (const { reject } of waiting.values()) reject(error)
      waiting.clear()
    },
  }
}
