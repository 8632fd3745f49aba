/**
 * A realm (a page, a worker or a worklet) holds a server's modules in the browser's module map or
 * in the pack runtime's registry, never in both. The kind that runs first claims the realm.
 */
import { NATIVE_CLAIM_URL } from '../../shared/pack-protocol.ts'
import { reasonOfLastReload, reloadPage } from '../reload.ts'

type DeliveryName = 'packs' | 'native modules'

export interface PackedModules {
  (url: string): Promise<object>
  /** The `t` of the newest instance of the module at a URL's path. Infinity if there is none. */
  newestStampOf(path: string): number
}

/** By the server's URL with its base, since a page may use several servers. */
interface Claims {
  __subito_import__?: Record<string, PackedModules | undefined>
  __subito_native__?: Record<string, true | undefined>
}

const SECOND_TURN = ' since'

const claims = globalThis as Claims

/** The server's URL with its base, given the URL of one of its files and that file's prefix. */
export function serverOf(url: string, prefix: string): string {
  return url.slice(0, url.lastIndexOf(prefix) + 1)
}

export function packedModulesOf(server: string): PackedModules | undefined {
  return claims.__subito_import__?.[server]
}

function isClaimedNative(server: string): boolean {
  return claims.__subito_native__?.[server] === true
}

export function claimPacked(server: string, importPacked: PackedModules): void {
  if (isClaimedNative(server)) refuse(server, 'packs')
  tableOf('__subito_import__')[server] = importPacked
}

export function claimNative(server: string): void {
  if (packedModulesOf(server)) refuse(server, 'native modules')
  tableOf('__subito_native__')[server] = true
}

/**
 * For a server that has turned to packs. A native module that is still loading has only fetched its
 * claim. Its imports run before that, and now come from packs, out of turn: one that throws would leave the page broken.
 */
export function reloadIfNative(server: string): void {
  if (isClaimedNative(server)) return void reloadForTurn(server, 'packs')
  const claim = server + NATIVE_CLAIM_URL.slice(1)
  const observer = new PerformanceObserver((list) => {
    if (!list.getEntries().some(({ name }) => name.startsWith(claim))) return
    observer.disconnect()
    reloadForTurn(server, 'packs')
  })
  observer.observe({ type: 'resource', buffered: true })
}

function tableOf<Name extends keyof Claims>(name: Name): NonNullable<Claims[Name]> {
  // Not enumerable, for code that looks for leaked globals.
  if (!claims[name]) Object.defineProperty(claims, name, { value: {} })
  return claims[name]!
}

/**
 * Reloads, unless a turn has just brought this page here. Something then keeps old modules, such as
 * a service worker's cache, and the page would reload for ever. Returns whether it reloads.
 */
function reloadForTurn(server: string, delivery: DeliveryName): boolean {
  const reason = `${server} has turned to ${delivery}`
  const last = reasonOfLastReload()
  const followsTurn = last?.startsWith(`${server} has turned to `)
  // Old and new modules race, so the reason may alternate. A server turns at most twice.
  if (last === reason || (followsTurn && last!.endsWith(SECOND_TURN))) return false
  reloadPage(followsTurn ? reason + SECOND_TURN : reason)
  return true
}

/** The error keeps every module that imports the claim from running. */
function refuse(server: string, delivery: DeliveryName): never {
  throw new Error(
    reloadForTurn(server, delivery)
      ? `The page has to reload, because ${server} has turned to ${delivery}.`
      : `The page holds old modules, though ${server} has turned to ${delivery}. Clear the cache that keeps them, such as a service worker's, or set server.pack to false.`,
  )
}
