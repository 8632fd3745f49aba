/**
 * A realm (a page, a worker or a worklet) holds a server's modules in the browser's module map or
 * in the pack runtime's registry, never in both. The kind that runs first claims the realm.
 */
import { reloadPage } from '../reload.ts'

type ImportPacked = (url: string) => Promise<object>

/** By the server's URL with its base, since a page may use several servers. */
interface Claims {
  __subito_import__?: Record<string, ImportPacked | undefined>
  __subito_native__?: Record<string, true | undefined>
}

const claims = globalThis as Claims

/** The server's URL with its base, given the URL of one of its files and that file's prefix. */
export function serverOf(url: string, prefix: string): string {
  return url.slice(0, url.lastIndexOf(prefix) + 1)
}

export function packedImportOf(server: string): ImportPacked | undefined {
  return claims.__subito_import__?.[server]
}

export function isClaimedNative(server: string): boolean {
  return claims.__subito_native__?.[server] === true
}

export function claimPacked(server: string, importPacked: ImportPacked): void {
  if (isClaimedNative(server)) refuse('the server has turned to packs')
  tableOf('__subito_import__')[server] = importPacked
}

export function claimNative(server: string): void {
  if (packedImportOf(server)) refuse('the server has turned to native modules')
  tableOf('__subito_native__')[server] = true
}

function tableOf<Name extends keyof Claims>(name: Name): NonNullable<Claims[Name]> {
  // Not enumerable, for code that looks for leaked globals.
  if (!claims[name]) Object.defineProperty(claims, name, { value: {} })
  return claims[name]!
}

/** The error keeps every module that imports the claim from running. */
function refuse(reason: string): never {
  reloadPage(reason)
  throw new Error(`The page has to reload, because ${reason}.`)
}
