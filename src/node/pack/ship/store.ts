import type { Collection } from '../collect/collection.ts'
import { sizeOf, type Pack, type Split } from '../split/packs.ts'

/** What one loader brings to a page. */
export interface Shipment extends Split {
  id: string
  collection: Collection
  /** The browser URL of the folder that packs are in. */
  folder: string
}

export interface ShipmentStore {
  add(shipment: Shipment): Shipment
  get(id: string): Shipment | undefined
  findPack(id: string): Pack | undefined
  /** Whether one of these shipments held a URL. Those that were dropped count as empty. */
  holdingsOf(ids: string[]): (url: string) => boolean
}

interface Stored {
  shipment: Shipment
  size: number
  usedAt: number
}

const MAX_SHIPMENTS = 256
const MAX_BYTES = 64 * 1024 * 1024
/** A browser asks for a loader's packs well within this time, so size alone drops nothing sooner. */
const GRACE_MS = 30_000

/** Recent shipments, by id. The least recently used goes first. */
export function createShipmentStore(): ShipmentStore {
  const shipments = new Map<string, Stored>()

  function touch(stored: Stored): Shipment {
    stored.usedAt = performance.now()
    shipments.delete(stored.shipment.id)
    shipments.set(stored.shipment.id, stored)
    return stored.shipment
  }

  function trim(): void {
    let size = 0
    for (const stored of shipments.values()) size += stored.size
    for (const [id, stored] of shipments) {
      const isOld = performance.now() - stored.usedAt > GRACE_MS
      if (shipments.size <= MAX_SHIPMENTS && (size <= MAX_BYTES || !isOld)) return
      shipments.delete(id)
      size -= stored.size
    }
  }

  function get(id: string): Shipment | undefined {
    const stored = shipments.get(id)
    return stored && touch(stored)
  }

  return {
    get,

    add(shipment) {
      touch({ shipment, size: sizeOf([...shipment.collection.members.values()]), usedAt: 0 })
      trim()
      return shipment
    },

    findPack(id) {
      // The newest has the newest source maps: an edit to a type can leave the code as it was.
      return [...shipments.values()]
        .flatMap(({ shipment }) => [...shipment.files, shipment.inline])
        .findLast((pack) => pack.id === id)
    },

    holdingsOf(ids) {
      const held = ids.flatMap((id) => get(id)?.collection.members ?? [])
      return (url) => held.some((members) => members.has(url))
    },
  }
}
