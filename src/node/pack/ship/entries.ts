/** What is kept for each script that a packed page names: its layout, and its packs on disk. */
import { PACK_PREFIX } from '../../../shared/pack-protocol.ts'
import { toBrowserUrl } from '../../../shared/urls.ts'
import { createArchive } from './archive.ts'
import type { HeadStart } from '../page/head-start.ts'
import { PageLoads } from '../page/page-loads.ts'
import { Layout } from '../split/layout.ts'
import type { Pack } from '../split/packs.ts'
import { aheadCode } from '../serve/loaders.ts'
import { AHEAD_NAME } from '../markers.ts'
import { withoutTimestamp, type PackContext } from '../context.ts'
import { createShipper, type Shipper } from './shipper.ts'
import type { Shipment } from './store.ts'

export interface Entries extends HeadStart {
  shipper: Shipper
  /** As `shipper.ship`, for the whole graph of an entry. */
  ship(url: string): Promise<Shipment | null>
  /** Archives the entry's packs. */
  keep(url: string, shipment: Shipment): void
  /** As `shipper.ship`, for an `import()` or a hot update. */
  shipMore(url: string, have?: string[]): Promise<Shipment | null>
  pageLoads: PageLoads
  /** The code of the script that goes ahead, once it has something to bring. */
  nextAhead(query: URLSearchParams): Promise<string>
  close(): void
}

const isPack = (file: Pack | string): file is Pack => typeof file === 'object'

export function createEntries(context: PackContext): Entries {
  const archive = createArchive(context.config, context.memo)
  /** From the first request for an entry's modules on. */
  const layouts = new Map<string, Layout>()
  const shipper = createShipper(context, {
    formOf: archive.formOf,
    holds: archive.holds,
    findPack: (id) =>
      archive.findPack(id) ??
      [...layouts.values()]
        .flatMap(({ early }) => early.filter(isPack))
        .find((pack) => pack.id === id),
  })

  const pageLoads = new PageLoads(context)

  function aheadUrl(entry: string, sent: number): string {
    const query = new URLSearchParams({ entry, sent: String(sent) })
    return toBrowserUrl(`${PACK_PREFIX}${AHEAD_NAME}?${query}`, context.config.base)
  }

  async function ship(url: string): Promise<Shipment | null> {
    const entry = withoutTimestamp(url)
    const layout = layouts.get(entry) ?? new Layout(archive.groupsOf(entry))
    layouts.set(entry, layout)
    let shipment
    try {
      return (shipment = await shipper.ship(url, undefined, layout))
    } finally {
      layout.close()
      if (!shipment && layout.groups.length === 0) layouts.delete(entry)
    }
  }

  return {
    shipper,
    ship,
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
    aheadUrlOf: (url) =>
      layouts.has(withoutTimestamp(url)) ? undefined : aheadUrl(withoutTimestamp(url), 0),
    async nextAhead(query) {
      const entry = query.get('entry') ?? ''
      const sent = Number(query.get('sent'))
      // This request has overtaken the loader's, which will meet any error again.
      if (!layouts.has(entry)) ship(entry).catch(() => {})
      const files = (await layouts.get(entry)?.earlyAfter(sent)) ?? []
      const urls = files.flatMap((file) => (isPack(file) ? (shipper.packUrl(file.id) ?? []) : file))
      return aheadCode(files.length > 0 ? [...urls, aheadUrl(entry, sent + files.length)] : [])
    },
    close: shipper.close,
  }
}
