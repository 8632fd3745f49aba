import type { HotPayload } from '../hmr-protocol.ts'
import {
  INVOKE_EVENT,
  type InvokeAnswer,
  type InvokeMessage,
  type ModuleRunnerTransport,
} from './protocol.ts'

const TIMEOUT_MS = 60_000

/** Calls and messages over either kind of transport. */
export class Connection {
  readonly #transport: ModuleRunnerTransport
  readonly #pending = new Map<string, (answer: InvokeAnswer) => void>()
  /** A channel may broadcast its answers, so two runners must not share ids. */
  readonly #prefix = Math.random().toString(36).slice(2)
  #count = 0
  #opened: Promise<void> | undefined

  constructor(transport: ModuleRunnerTransport, onMessage?: (payload: HotPayload) => void) {
    if (!transport?.invoke && !(transport?.send && transport.connect))
      throw new TypeError("A module runner's `transport` needs `invoke`, or `send` and `connect`.")
    this.#transport = transport
    const opened = transport.connect?.({
      onMessage: (payload) => {
        if (payload.type !== 'custom' || payload.event !== INVOKE_EVENT) return onMessage?.(payload)
        const { id, data } = payload.data as InvokeMessage<InvokeAnswer>
        if (id.startsWith('response:')) this.#pending.get(id.slice('response:'.length))?.(data)
      },
      onDisconnection: () => this.#failAll('The transport was disconnected.'),
    })
    this.#opened = opened || undefined
    // Each call meets this failure again, and reports it.
    this.#opened?.catch(() => {})
  }

  async send(payload: HotPayload): Promise<void> {
    if (this.#opened) await this.#opened
    await this.#transport.send?.(payload)
  }

  async invoke(name: string, data: unknown[]): Promise<unknown> {
    const { invoke } = this.#transport
    const answer = await (invoke
      ? invoke.call(this.#transport, callOf({ id: 'send', name, data }))
      : this.#call(name, data))
    if ('error' in answer) throw reviveError(answer.error)
    return answer.result
  }

  async close(): Promise<void> {
    this.#failAll('The module runner has been closed.')
    await this.#opened?.catch(() => {})
    await this.#transport.disconnect?.()
  }

  #call(name: string, data: unknown[]): Promise<InvokeAnswer> {
    const key = `${this.#prefix}-${this.#count++}`
    const { timeout = TIMEOUT_MS } = this.#transport
    return new Promise((resolve) => {
      const settle = (answer: InvokeAnswer): void => {
        clearTimeout(timer)
        this.#pending.delete(key)
        resolve(answer)
      }
      const giveUp = (): void =>
        settle({ error: new Error(`${name}(${data[0] ?? ''}) got no answer in ${timeout} ms.`) })
      const timer = timeout > 0 ? setTimeout(giveUp, timeout) : undefined
      this.#pending.set(key, settle)
      this.send(callOf({ id: `send:${key}`, name, data })).catch((error: unknown) =>
        settle({ error }),
      )
    })
  }

  #failAll(message: string): void {
    for (const settle of this.#pending.values()) settle({ error: new Error(message) })
  }
}

function callOf(data: InvokeMessage): HotPayload {
  return { type: 'custom', event: INVOKE_EVENT, data }
}

/** An error that has crossed a process is a plain object. */
function reviveError(error: unknown): Error {
  if (error instanceof Error) return error
  if (typeof error !== 'object' || error === null) return new Error(String(error))
  return Object.assign(new Error((error as Error).message || 'The call failed.'), error)
}
