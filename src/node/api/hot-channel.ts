import type { EventEmitter } from 'node:events'
import type { HotPayload } from '../../shared/hmr-protocol.ts'
import type { InvokeAnswer } from '../../shared/runner/protocol.ts'

export interface HotChannelClient {
  send(payload: HotPayload): void
  send(event: string, data?: unknown): void
}

// oxlint-disable-next-line no-explicit-any -- listeners declare their own payload type
export type HotChannelListener<Data = any> = (data: Data, client: HotChannelClient) => void

export interface HotChannel extends HotChannelClient {
  on(event: string, listener: HotChannelListener): void
  off(event: string, listener: HotChannelListener): void
}

/** The way to the runtime that runs an environment's code, as that environment's author gives it. */
export interface HotTransport<Api = unknown> {
  send?(payload: HotPayload): void
  // oxlint-disable-next-line no-explicit-any -- listeners declare their own payload type
  on?(event: string, listener: (data: any, client: any) => void): void
  // oxlint-disable-next-line no-explicit-any -- as above
  off?(event: string, listener: (data: any, client: any) => void): void
  listen?(): unknown
  close?(): unknown
  api?: Api
}

/** The two directions of a channel to module runners in this process. */
export interface ServerHotChannelApi {
  /** Runners emit their events here. */
  innerEmitter: EventEmitter
  /** Its `send` event carries each payload for the runners. */
  outsideEmitter: EventEmitter
}

export type ServerHotChannel = HotTransport<ServerHotChannelApi>

export interface NormalizedHotChannel extends HotChannel {
  /** Answers a module runner's call, however it has come here. */
  handleInvoke(payload: HotPayload): Promise<InvokeAnswer>
  listen(): unknown
  close(): unknown
  api?: unknown
}

export interface WebSocketServer extends HotChannel {
  readonly clients: Set<HotChannelClient>
  /** The socket's own port, when it shares no HTTP server. */
  readonly port: number | undefined
  /** The client sends it as `?token=`, to show that its page may read from this server. */
  readonly token: string
  close(): Promise<void>
}
