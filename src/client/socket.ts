import type { ClientSettings } from '../shared/client-settings.ts'
import type { HotPayload } from '../shared/hmr-protocol.ts'
import { HMR_PROTOCOL, PING_PROTOCOL } from '../shared/urls.ts'

export interface SocketEvents {
  onOpen(socket: WebSocket): void
  onMessage(payload: HotPayload): void
  onLost(socket: WebSocket): void
  /** The server answers again, and knows nothing of this page. */
  onServerBack(): void
}

const LONGEST_RETRY_MS = 1000
const GOING_AWAY = 1001

/** Connects to the HMR socket. Returns the function that sends, which queues until it is open. */
export function connect(
  settings: NonNullable<ClientSettings['socket']>,
  clientUrl: URL,
  events: SocketEvents,
): (payload: HotPayload) => void {
  const protocol = settings.protocol ?? (clientUrl.protocol === 'https:' ? 'wss' : 'ws')
  const port = settings.port ?? clientUrl.port
  const urls = [
    `${protocol}://${settings.host ?? clientUrl.hostname}${port ? `:${port}` : ''}${settings.path}`,
  ]
  if (settings.directPort && String(settings.directPort) !== port) {
    urls.push(`${protocol}://localhost:${settings.directPort}${settings.path}`)
  }
  const queued: string[] = []
  let connected: WebSocket | undefined
  let isLeaving = false
  let mayLeave = false
  globalThis.addEventListener('beforeunload', () => (mayLeave = true))
  globalThis.addEventListener('pagehide', () => (isLeaving = true))
  globalThis.addEventListener('pageshow', (event) => {
    isLeaving = false
    // A page that comes back from the history cache has missed updates.
    if (event.persisted) events.onServerBack()
  })

  function attempt([url, ...others]: string[], isRejoining = false): void {
    const socket = new WebSocket(`${url}?token=${settings.token}`, HMR_PROTOCOL)
    let heartbeat: ReturnType<typeof setInterval> | undefined
    socket.addEventListener('open', () => {
      connected = socket
      for (const message of queued.splice(0)) socket.send(message)
      // Proxies close connections that stay quiet.
      heartbeat = setInterval(() => socket.send('{"type":"ping"}'), settings.heartbeatMs)
      if (!isRejoining) events.onOpen(socket)
    })
    socket.addEventListener('message', ({ data }) => events.onMessage(JSON.parse(data)))
    socket.addEventListener('close', async ({ code }) => {
      clearInterval(heartbeat)
      if (isLeaving) return
      // Firefox closes the socket when a navigation starts, which a reload would cancel. The page
      // may yet stay, as it does for a download.
      if (mayLeave && code === GOING_AWAY && connected === socket) return attempt([url], true)
      if (!connected && others.length > 0) return attempt(others)
      if (!connected) {
        console.error(
          `[vite] Could not connect to ${urls[0]}, so edits will not show. Behind a proxy, let it pass WebSockets on, or set server.hmr.`,
        )
        // If the server answers, it refused this page, and a reload would only meet the same refusal.
        if (await answers(urls[0])) return
      } else events.onLost(socket)
      await waitForServer(connected ? url : urls[0])
      events.onServerBack()
    })
  }

  attempt(urls)
  return (payload) => {
    const message = JSON.stringify(payload)
    if (!connected) queued.push(message)
    else if (connected.readyState === WebSocket.OPEN) connected.send(message)
  }
}

async function waitForServer(url: string): Promise<void> {
  for (let pause = 50; ; pause = Math.min(pause * 2, LONGEST_RETRY_MS)) {
    await new Promise((resolve) => setTimeout(resolve, pause))
    if (await answers(url)) return
  }
}

function answers(url: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = new WebSocket(url, PING_PROTOCOL)
    socket.addEventListener('open', () => resolve(true))
    socket.addEventListener('close', () => resolve(false))
  })
}
