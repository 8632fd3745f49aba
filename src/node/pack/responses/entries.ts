/** What is kept for each script that a packed page names: its packs, in the store. */
import { createStoredPacks } from './stored-packs.ts'
import type { PreloadUrls } from '../page/preload-tags.ts'
import { PageLoads } from '../page/page-loads.ts'
import { withoutTimestamp, type PackContext } from '../context.ts'
import { createResponder, type Responder } from './responder.ts'
import type { PackResponse } from './cache.ts'

export interface Entries extends PreloadUrls {
  responder: Responder
  /** Stores the entry's packs. */
  keep(url: string, response: PackResponse): void
  /** As `responder.respond`, for an `import()` or a hot update. */
  respondToImport(url: string, have?: string[]): Promise<PackResponse | null>
  pageLoads: PageLoads
  close(): void
}

export function createEntries(context: PackContext): Entries {
  const stored = createStoredPacks(context.config, context.memo)
  const responder = createResponder(context, stored)
  const pageLoads = new PageLoads(context)

  return {
    responder,
    runtimeUrl: responder.runtimeUrl,
    pageLoads,
    keep(url, response) {
      stored.keep(withoutTimestamp(url), response.files)
      pageLoads.note(response)
    },
    async respondToImport(url, have) {
      const isWithPage = pageLoads.isLoading() && url === withoutTimestamp(url)
      const response = await responder.respond(url, have)
      if (!response || !isWithPage) return response
      if (response.files.length > 0) stored.keep(url, response.files)
      pageLoads.note(response, response.files.length > 0 ? url : undefined)
      return response
    },
    likelyPacksOf: (url) =>
      stored.lastPacksOf(withoutTimestamp(url)).flatMap((id) => responder.packUrl(id) ?? []),
    close: responder.close,
  }
}
