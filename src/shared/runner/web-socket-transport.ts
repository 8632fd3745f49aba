import type { HotPayload } from '../hmr-protocol.ts'
import type { ModuleRunnerTransport } from './protocol.ts'

interface Socket {
  readonly readyState: number
  send(text: string): void
  close(): void
  addEventListener(event: string, listener: (event: { data?: unknown }) => void): void
}

const OPEN = 1

export function createWebSocketModuleRunnerTransport(options: {
  createConnection(): Socket
  pingInterval?: number
}): Required<Pick<ModuleRunnerTransport, 'connect' | 'disconnect' | 'send'>> {
  let socket: Socket | undefined
  let pinging: ReturnType<typeof setInterval> | undefined
  const send = (payload: HotPayload): void => socket?.send(JSON.stringify(payload))

  return {
    send,
    async connect({ onMessage, onDisconnection }) {
      const opening = (socket = options.createConnection())
      const announce = (event: string): void =>
        onMessage({ type: 'custom', event, data: { webSocket: opening } })
      opening.addEventListener('message', ({ data }) =>
        onMessage(JSON.parse(String(data)) as HotPayload),
      )
      if (opening.readyState !== OPEN) {
        await new Promise((resolve, reject) => {
          const fail = (): void => reject(new Error('The WebSocket closed before it opened.'))
          opening.addEventListener('open', resolve)
          opening.addEventListener('error', fail)
          opening.addEventListener('close', fail)
        })
      }
      opening.addEventListener('close', () => {
        clearInterval(pinging)
        announce('vite:ws:disconnect')
        onDisconnection()
      })
      announce('vite:ws:connect')
      pinging = setInterval(() => send({ type: 'ping' }), options.pingInterval ?? 30_000)
    },
    disconnect() {
      clearInterval(pinging)
      socket?.close()
    },
  }
}
