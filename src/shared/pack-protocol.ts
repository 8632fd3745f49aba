/** What the server's packer and the page's pack runtime agree on. URLs stand after the base. */
import type { ModuleRecord } from './evaluator/record.ts'

/** The folder of the runtime, of packs and of their source maps. */
export const PACK_PREFIX = '/@pack/'
/** `?url=…&have=…`: a module whose default export is a `Delivery`, or null for a URL that is not ours. */
export const LOAD_NAME = 'load'

/** A pack's default export. A name is a browser URL without `t` and `v`. */
export type Pack = [name: string, record: ModuleRecord][]

/** A module with everything below it that the page may lack. */
export interface Delivery {
  /** The page sends it back in `have`, so that these modules are not sent again. */
  id: string
  /** The URL of the module that was asked for. */
  root: string
  packs: Pack[]
  /** The current URL for each name or specifier that is not its own URL. */
  urls: [name: string, url: string][]
  /** The modules that the browser's own loader ran, such as the HMR client. */
  natives: [specifier: string, namespace: object][]
}
