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

const MAX_BYTES = 64 * 1024 * 1024
/** What a shipment holds besides its modules' code, as a generous guess. */
const OVERHEAD_BYTES = 64 * 1024
/** However large they are: a hot update needs the shipments that its page has. */
const MIN_SHIPMENTS = 8

/**
 * Recent shipments, by id. The least recently used goes first. That costs a page its source map, and
 * modules that it has are sent again. What it may still ask for is in `promised.ts`.
 */
export function createShipmentStore(): ShipmentStore {
  const shipments = new Map<string, { shipment: Shipment; size: number }>()
  let total = 0

  function drop(id: string): void {
    total -= shipments.get(id)?.size ?? 0
    shipments.delete(id)
  }

  function get(id: string): Shipment | undefined {
    const stored = shipments.get(id)
    if (stored && shipments.delete(id)) shipments.set(id, stored)
    return stored?.shipment
  }

  return {
    get,

    add(shipment) {
      const size = sizeOf([...shipment.collection.members.values()]) + OVERHEAD_BYTES
      drop(shipment.id)
      shipments.set(shipment.id, { shipment, size })
      total += size
      for (const id of shipments.keys()) {
        if (total <= MAX_BYTES || shipments.size <= MIN_SHIPMENTS) break
        drop(id)
      }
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
