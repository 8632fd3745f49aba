import os from 'node:os'
import colors from 'picocolors'
import type { CommonServerOptions, HttpServer, ResolvedServerUrls } from '../api/server-options.ts'
import type { Logger } from '../base/logger.ts'
import { isLoopbackName, isWildcardAddress } from './hosts.ts'

export function resolveServerUrls(
  httpServer: HttpServer,
  { host, https }: Pick<CommonServerOptions, 'host' | 'https'>,
  base: string,
): ResolvedServerUrls {
  const bound = httpServer.address()
  if (!bound || typeof bound === 'string') return { local: [], network: [] }
  const urlOf = (name: string): string =>
    `${https ? 'https' : 'http'}://${name.includes(':') ? `[${name}]` : name}:${bound.port}${base}`

  if (isWildcardAddress(bound.address)) {
    return { local: [urlOf('localhost')], network: networkAddresses().map(urlOf) }
  }
  const name = typeof host === 'string' && host ? host.replace(/^\[|\]$/g, '') : 'localhost'
  return isLoopbackName(bound.address)
    ? { local: [urlOf(name)], network: [] }
    : { local: [], network: [urlOf(name)] }
}

export function printServerUrls(
  urls: ResolvedServerUrls,
  host: CommonServerOptions['host'],
  logger: Logger,
): void {
  const print = (label: string, text: string): void =>
    logger.info(`  ${colors.green('➜')}  ${colors.bold(label.padEnd(8))} ${text}`)
  for (const url of urls.local) print('Local:', colors.cyan(url))
  for (const url of urls.network) print('Network:', colors.cyan(url))
  if (urls.network.length === 0 && !host) print('Network:', colors.dim('off; --host turns it on'))
}

function networkAddresses(): string[] {
  try {
    return Object.values(os.networkInterfaces())
      .flatMap((details) => details ?? [])
      .filter(({ family, internal }) => family === 'IPv4' && !internal)
      .map(({ address }) => address)
  } catch {
    // Some sandboxes forbid the question.
    return []
  }
}
