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
  close(): Promise<void>
}
