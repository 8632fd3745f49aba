// oxlint-disable no-explicit-any -- users' code reads these values without narrowing
import type {
  ErrorPayload,
  FullReloadPayload,
  InvalidatePayload,
  PrunePayload,
  UpdatePayload,
} from './hmrPayload.js'

export type { InvalidatePayload }

/** Each hot event's payload. Add your own events by augmenting this interface. */
export interface CustomEventMap {
  'vite:beforeUpdate': UpdatePayload
  'vite:afterUpdate': UpdatePayload
  'vite:beforePrune': PrunePayload
  'vite:beforeFullReload': FullReloadPayload
  'vite:error': ErrorPayload
  'vite:invalidate': InvalidatePayload
  'vite:ws:connect': WebSocketConnectionPayload
  'vite:ws:disconnect': WebSocketConnectionPayload
  /** On the server. */
  'vite:client:connect': undefined
  /** On the server. */
  'vite:client:disconnect': undefined
}

export interface WebSocketConnectionPayload {
  webSocket: WebSocket
}

/** Any name is allowed, and the known ones are suggested. */
export type CustomEventName = keyof CustomEventMap | (string & {})

export type InferCustomEventPayload<Name extends string> = Name extends keyof CustomEventMap
  ? CustomEventMap[Name]
  : any
