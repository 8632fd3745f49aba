import type { HotPayload } from '../../shared/hmr-protocol.ts'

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

export interface WebSocketServer extends HotChannel {
  readonly clients: Set<HotChannelClient>
  /** The socket's own port, when it shares no HTTP server. */
  readonly port: number | undefined
  /** The client sends it as `?token=`, to show that its page may read from this server. */
  readonly token: string
  close(): Promise<void>
}
