/** What the server's packer and the page's pack runtime agree on. URLs stand after the base. */
import type { ModuleRecord } from './module-record.ts'

/** The folder of the runtime, of packs and of their source maps. Backends forward all of `/@id/`. */
export const PACK_PREFIX = '/@id/@pack/'
/** The script that native modules import while the server's delivery can change. */
export const NATIVE_CLAIM_URL = '/@vite/native'
/** The event at which a page that holds native modules reloads. */
export const TURNED_TO_PACKS_EVENT = 'subito:turned-to-packs'
/** `?url=…&have=…`: a module whose default export is a `PackPayload`, or null for a URL that is not ours. */
export const LOAD_NAME = 'load'

/** A pack's default export. A name is a browser URL without `t` and `v`. */
export type PackRecords = [name: string, record: ModuleRecord][]

/** A module with everything below it that the page may lack. */
export interface PackPayload {
  /** The page sends it back in `have`, so that these modules are not sent again. */
  id: string
  /** The URL of the module that was asked for. */
  root: string
  /** Each with the URL of the script that holds it. */
  packs: [url: string, pack: PackRecords][]
  /** The current URL for each name or specifier that is not its own URL. */
  urls: [name: string, url: string][]
  /** The modules that the browser's own loader ran, such as the HMR client. */
  natives: [specifier: string, namespace: object][]
}
