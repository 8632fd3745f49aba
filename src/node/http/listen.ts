import { lookup } from 'node:dns/promises'
import { once } from 'node:events'
import net from 'node:net'
import type { CommonServerOptions, HttpServer } from '../api/server-options.ts'
import { ProjectError, toDiagnostic } from '../base/diagnostics.ts'
import type { Logger } from '../base/logger.ts'
import { isLoopbackName, isWildcardAddress } from './hosts.ts'

const LAST_PORT = 65535

export const LOOPBACK_ADDRESSES = ['127.0.0.1', '::1']
// Other systems let a loopback address be bound while another program holds the wildcard one.
const RIVAL_ADDRESSES =
  process.platform === 'linux' ? LOOPBACK_ADDRESSES : [...LOOPBACK_ADDRESSES, '0.0.0.0', '::']
const COVERED_ON_LINUX: Record<string, string[] | undefined> = {
  '0.0.0.0': ['127.0.0.1'],
  '::': LOOPBACK_ADDRESSES,
}

/** Listens on `port` or the next free one, and resolves to it. Port 0 leaves the choice to the system. */
export async function listen(
  httpServer: HttpServer,
  { port: wanted = 0, host, strictPort }: Pick<CommonServerOptions, 'port' | 'host' | 'strictPort'>,
  logger?: Pick<Logger, 'info'>,
): Promise<number> {
  const address = host === true ? undefined : (host || 'localhost').replace(/^\[|\]$/g, '')
  const rivals = await rivalsOf(address)
  // Ports often come from environment variables, as text.
  const first = Number(wanted)
  if (!Number.isInteger(first) || first < 0 || first > LAST_PORT) {
    throw new ProjectError('BAD_PORT', `The port must be from 0 to ${LAST_PORT}, not ${wanted}.`)
  }

  for (let port = first; port <= LAST_PORT; port++) {
    const isShadowed = port !== 0 && (await isHeldOn(rivals, port))
    if (!isShadowed && (await tryListen(httpServer, port, address))) {
      return (httpServer.address() as net.AddressInfo).port
    }
    if (strictPort) {
      throw new ProjectError(
        'PORT_IN_USE',
        `Port ${port} is already in use. Stop the program that holds it, or choose another port.`,
      )
    }
    logger?.info(`Port ${port} is in use, trying ${port + 1}.`)
  }
  throw new ProjectError('PORT_IN_USE', `Every port from ${first} up is in use. Try a lower one.`)
}

/**
 * `localhost` means either family to a browser, so a port must be free on both. What listening
 * itself finds out is not probed: whoever waits for the port would take the probe for the server.
 */
async function rivalsOf(host: string | undefined): Promise<string[]> {
  if (host && !isLoopbackName(host) && !isWildcardAddress(host)) return []
  const own = host && (await lookup(host).catch(() => undefined))?.address
  const covered = process.platform !== 'linux' ? [] : COVERED_ON_LINUX[own ?? '::']
  return RIVAL_ADDRESSES.filter((address) => address !== own && !covered?.includes(address))
}

async function isHeldOn(addresses: string[], port: number): Promise<boolean> {
  for (const address of addresses) {
    const probe = net.createServer((socket) => socket.destroy())
    // Any other failure says that this machine lacks the family.
    if (!(await tryListen(probe, port, address).catch(() => true))) return true
    await new Promise((resolve) => probe.close(resolve))
  }
  return false
}

/** False when the port is in use. */
export async function tryListen(server: net.Server, port: number, host?: string): Promise<boolean> {
  try {
    const listening = once(server, 'listening')
    server.listen(port, host)
    await listening
    return true
  } catch (cause) {
    const { code, message, syscall } = toDiagnostic(cause) as NodeJS.ErrnoException
    if (code === 'EADDRINUSE') return false
    if (syscall !== 'listen' && syscall !== 'getaddrinfo') throw cause
    const fix =
      code === 'EACCES'
        ? 'The system reserves this port: choose another.'
        : 'Set `host` to a name or address of this machine.'
    throw new ProjectError('LISTEN_FAILED', `The server cannot start (${message}). ${fix}`, {
      cause,
    })
  }
}
