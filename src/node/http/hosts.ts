import type { IncomingMessage } from 'node:http'
import { isIP } from 'node:net'
import type { TLSSocket } from 'node:tls'
import type { ResolvedConfig } from '../api/plugin-api.ts'

export type ServerKind = 'server' | 'preview'

export function isLoopbackName(name: string): boolean {
  return /^(?:(?:.+\.)?localhost|127(?:\.\d+){3}|::1)$/.test(name)
}

export function isWildcardAddress(address: string): boolean {
  return address === '0.0.0.0' || address === '::'
}

/** The Host header, or what stands for it in HTTP/2. */
export function authorityOf(req: IncomingMessage): string | undefined {
  return (req.headers[':authority'] as string | undefined) ?? req.headers.host
}

/** The name in a Host header, in lower case and without port or brackets. Empty when malformed. */
export function hostNameOf(authority: string): string {
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d*)?$/.exec(authority.toLowerCase())
  return match?.[1] ?? match?.[2] ?? ''
}

/**
 * Why a request's Host is refused, if it is. A foreign site can point its own name at this machine,
 * and so become same-origin with the server; it cannot do that with an address or with `localhost`.
 */
export function hostRefusal(
  req: IncomingMessage,
  config: Pick<ResolvedConfig, ServerKind>,
  kind: ServerKind,
): string | undefined {
  const { allowedHosts, host } = config[kind]
  const authority = authorityOf(req)
  if (allowedHosts === true || authority === undefined) return undefined
  const name = hostNameOf(authority)
  if (isLoopbackName(name) || isIP(name)) return undefined

  const { hmr, ws, origin = '' } = config.server
  const configured = [
    ...allowedHosts,
    host,
    typeof hmr === 'object' && hmr.host,
    ws && ws.host,
    URL.canParse(origin) && new URL(origin).hostname,
  ]
  const covers = (entry: unknown): boolean => {
    if (typeof entry !== 'string') return false
    const known = entry.toLowerCase()
    return known[0] === '.' ? `.${name}`.endsWith(known) : name === known
  }
  if (name && (configured.some(covers) || isCertifiedFor(req, name))) return undefined
  return (
    `Blocked request. The host ${JSON.stringify(name || authority)} is not allowed. ` +
    `Add it to \`${kind}.allowedHosts\` if it is yours.`
  )
}

function isCertifiedFor(req: IncomingMessage, name: string): boolean {
  const socket = req.socket as Partial<TLSSocket>
  return socket.getX509Certificate?.()?.checkHost(name) !== undefined
}
