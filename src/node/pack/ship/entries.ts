/** What is kept for each script that a packed page names: its packs, in the store. */
import { createArchive } from './archive.ts'
import type { HeadStart } from '../page/head-start.ts'
import { PageLoads } from '../page/page-loads.ts'
import { withoutTimestamp, type PackContext } from '../context.ts'
import { createShipper, type Shipper } from './shipper.ts'
import type { Shipment } from './store.ts'

export interface Entries extends HeadStart {
  shipper: Shipper
  /** Archives the entry's packs. */
  keep(url: string, shipment: Shipment): void
  /** As `shipper.ship`, for an `import()` or a hot update. */
  shipMore(url: string, have?: string[]): Promise<Shipment | null>
  pageLoads: PageLoads
  close(): void
}

export function createEntries(context: PackContext): Entries {
  const archive = createArchive(context.config, context.memo)
  const shipper = createShipper(context, archive)
  const pageLoads = new PageLoads(context)

  return {
    shipper,
    runtimeUrl: shipper.runtimeUrl,
    pageLoads,
    keep(url, shipment) {
      archive.keep(withoutTimestamp(url), shipment.files)
      pageLoads.note(shipment)
    },
    async shipMore(url, have) {
      const isWithPage = pageLoads.isLoading() && url === withoutTimestamp(url)
      const shipment = await shipper.ship(url, have)
      if (!shipment || !isWithPage) return shipment
      if (shipment.files.length > 0) archive.keep(url, shipment.files)
      pageLoads.note(shipment, shipment.files.length > 0 ? url : undefined)
      return shipment
    },
    likelyPacksOf: (url) =>
      archive.lastPacksOf(withoutTimestamp(url)).flatMap((id) => shipper.packUrl(id) ?? []),
    close: shipper.close,
  }
}
