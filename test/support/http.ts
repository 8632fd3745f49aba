import { once } from 'node:events'
import fs from 'node:fs'
import http from 'node:http'
import net from 'node:net'
import WebSocket from 'ws'

/** Sends `path` exactly as it is spelled, which `fetch` would not, and leaves the body encoded. */
export async function request(origin, path, { method = 'GET', headers = {}, body = '' } = {}) {
  const outgoing = http
    .request(origin, { path, method, headers, agent: false })
    .end(body || undefined)
  const [response] = await once(outgoing, 'response')
  const bytes = Buffer.concat(await response.toArray())
  return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() }
}

/** Sends text that no HTTP client would, and resolves to the status of the answer. */
export async function rawStatus(origin, text) {
  const { hostname, port } = new URL(origin)
  const socket = net.connect(Number(port), hostname)
  socket.write(text)
  const [answer] = await once(socket, 'data')
  socket.destroy()
  return Number(String(answer).split(' ')[1])
}

/** Resolves to the open socket with its `messages` and a `closed` promise, or to `{ status }`. */
export function openSocket(url, { protocol = 'vite-hmr', ...options } = {}) {
  const socket = new WebSocket(String(url).replace(/^http/, 'ws'), protocol || [], options)
  const messages = []
  const closed = new Promise((resolve) => socket.once('close', resolve))
  socket.on('message', (data) => messages.push(String(data)))
  return new Promise((resolve, reject) => {
    socket.on('error', reject)
    socket.once('open', () => resolve({ status: 101, socket, messages, closed }))
    socket.once('unexpected-response', (outgoing, response) => {
      outgoing.destroy()
      resolve({ status: response.statusCode })
    })
  })
}

/** A server of the test's own, on a free loopback port. */
export async function startBackend(handler, { host = '127.0.0.1', port: wanted = 0 } = {}) {
  const server = http.createServer(handler)
  await once(server.listen(wanted, host), 'listening')
  const { port } = server.address()
  return {
    server,
    port,
    url: `http://${host.includes(':') ? `[${host}]` : host}:${port}`,
    close() {
      server.close()
      server.closeAllConnections()
    },
  }
}

export const canCountDescriptors = fs.existsSync('/proc/self/fd')

/** What a process holds open: file paths, and names such as `socket:[7]`. */
export function descriptorsOf(pid) {
  return fs.readdirSync(`/proc/${pid}/fd`).flatMap((name) => {
    try {
      return fs.readlinkSync(`/proc/${pid}/fd/${name}`)
    } catch {
      return []
    }
  })
}
