/**
 * Whether a request may come from a browser's module loader. Service workers, proxies and plain HTTP
 * each take headers away, so a request counts as one until something proves otherwise: a wrong yes
 * shows a facade to a reader, while a wrong no would run a module twice.
 */
import type { IncomingHttpHeaders } from 'node:http'
import { lexModule } from '../../syntax/imports.ts'
import type { CompiledModule } from '../../pipeline/types.ts'

export function mayLoadModule(headers: IncomingHttpHeaders): boolean {
  const { accept = '*/*', origin, 'user-agent': agent, 'sec-fetch-dest': destination } = headers
  const isBrowser = Boolean(agent?.startsWith('Mozilla/') || destination || origin)
  // Classic scripts and `importScripts` have this mode, also behind a service worker.
  return isBrowser && accept.startsWith('*/*') && headers['sec-fetch-mode'] !== 'no-cors'
}

/** A page's `fetch()` looks the same as a module load that a service worker has made again. */
export function mayBeFetch({ 'sec-fetch-dest': destination }: IncomingHttpHeaders): boolean {
  return !destination || destination === 'empty'
}

/** A file with no `import`, `export` or `import.meta` may be meant as a classic script. */
export async function hasModuleSyntax(compiled: CompiledModule): Promise<boolean> {
  if (compiled.hasExports || compiled.imports.some((site) => !site.isDynamic)) return true
  const { imports } = await lexModule(compiled.code, compiled.node.url)
  return imports.some(({ type }) => type !== 'dynamic')
}
