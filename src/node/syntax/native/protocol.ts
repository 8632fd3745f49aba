import type { MessagePort } from 'node:worker_threads'

export type Call = [name: string, args: unknown[]]

/** `error` holds an error's message and its own fields. `unavailable`: no process could be started. */
export type Outcome =
  | { value: unknown }
  | { error: { message: string } }
  | { crash: string }
  | { unavailable: true }

export interface RelayData {
  port: MessagePort
  /** The relay sets it to 1 once an outcome is on the port. */
  signal: Int32Array
}
