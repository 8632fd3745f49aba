import type { IncomingMessage } from 'node:http'
import type { WebSocket } from 'ws'
import type { CustomPayload, HotPayload, PingPayload } from '../../shared/hmr-protocol.ts'
import type { HotChannelClient, HotChannelListener, WebSocketServer } from '../api/hot-channel.ts'
import { formatError } from '../base/diagnostics.ts'
import type { Logger } from '../base/logger.ts'
import { isPlainObject } from '../base/values.ts'

/** The connected pages and the messages between them and the server's listeners. */
export interface SocketChannel extends Omit<WebSocketServer, 'close' | 'port' | 'token'> {
  connect(socket: WebSocket, req: IncomingMessage): void
  disconnectAll(): void
}

interface SocketClient extends HotChannelClient {
  socket: WebSocket
}

const SERVER_EVENTS = ['connection', 'vite:client:connect', 'vite:client:disconnect']
const CLOSE_FOR_BAD_MESSAGE = 1007

export function createSocketChannel(logger: Logger): SocketChannel {
  const clients = new Set<SocketClient>()
  const listeners = new Map<string, Set<HotChannelListener>>()

  /** An error that no page was there to hear, until an update outdates it. */
  let unheard: HotPayload | undefined

  function emit(event: string, data: unknown, sender: unknown): void {
    const call = async (listener: HotChannelListener): Promise<void> =>
      listener(data, sender as HotChannelClient)
    for (const listener of Array.from(listeners.get(event) ?? [])) {
      call(listener).catch((error: unknown) => {
        logger.error(`A listener for "${event}" failed: ${formatError(error)}`, { timestamp: true })
      })
    }
  }

  function connect(socket: WebSocket, req: IncomingMessage): void {
    const client: SocketClient = {
      socket,
      send: (payload: HotPayload | string, data?: unknown) => socket.send(serialize(payload, data)),
    }
    clients.add(client)
    socket.on('message', (bytes) => {
      const message = parseMessage(String(bytes))
      if (!message) socket.close(CLOSE_FOR_BAD_MESSAGE, 'Malformed message')
      else if (message.type === 'custom') emit(message.event, message.data, client)
    })
    socket.once('close', () => {
      clients.delete(client)
      emit('vite:client:disconnect', undefined, client)
    })
    client.send({ type: 'connected' })
    if (unheard) client.send(unheard)
    unheard = undefined
    // Plugins expect the arguments that `ws` gives this event.
    emit('connection', socket, req)
    emit('vite:client:connect', undefined, client)
  }

  return {
    clients,
    connect,
    send(payload: HotPayload | string, data?: unknown) {
      if (clients.size === 0) {
        if (typeof payload === 'object' && payload.type !== 'custom')
          unheard = payload.type === 'error' ? payload : undefined
        return
      }
      const text = serialize(payload, data)
      for (const { socket } of clients) socket.send(text)
    },
    on: (event, listener) =>
      void listeners.set(event, (listeners.get(event) ?? new Set()).add(listener)),
    off: (event, listener) => void listeners.get(event)?.delete(listener),
    disconnectAll() {
      for (const { socket } of clients) socket.terminate()
    },
  }
}

function serialize(payload: HotPayload | string, data: unknown): string {
  return JSON.stringify(
    typeof payload === 'string' ? { type: 'custom', event: payload, data } : payload,
  )
}

function parseMessage(text: string): CustomPayload | PingPayload | undefined {
  let message: unknown
  try {
    message = JSON.parse(text)
  } catch {
    return undefined
  }
  if (!isPlainObject(message)) return undefined
  const { type, event, data } = message
  if (type === 'ping') return { type }
  const isEvent = type === 'custom' && typeof event === 'string' && !SERVER_EVENTS.includes(event)
  return isEvent ? { type, event, data } : undefined
}
