import { shortHash } from '../base/hash.ts'
import type { Collection } from './collect.ts'
import { sizeOf, type Pack } from './packs.ts'

export interface DeliveryStore {
  /** Returns the delivery's id. */
  add(collection: Collection, packs: Pack[]): string
  findPack(id: string): Pack | undefined
  /** Whether one of these deliveries held a URL. Those that were dropped count as empty. */
  holdingsOf(ids: string[]): (url: string) => boolean
}

interface Stored {
  urls: Collection['members']
  packs: Pack[]
  size: number
  usedAt: number
}

const MAX_DELIVERIES = 256
const MAX_BYTES = 64 * 1024 * 1024
/** A browser asks for a loader's packs well within this time, so size alone drops nothing sooner. */
const GRACE_MS = 30_000

/** What recent loaders delivered, by id. The least recently used goes first. */
export function createDeliveryStore(): DeliveryStore {
  const deliveries = new Map<string, Stored>()

  function touch(id: string, stored: Stored): void {
    stored.usedAt = performance.now()
    deliveries.delete(id)
    deliveries.set(id, stored)
  }

  function trim(): void {
    let size = 0
    for (const stored of deliveries.values()) size += stored.size
    for (const [id, stored] of deliveries) {
      const isOld = performance.now() - stored.usedAt > GRACE_MS
      if (deliveries.size <= MAX_DELIVERIES && (size <= MAX_BYTES || !isOld)) return
      deliveries.delete(id)
      size -= stored.size
    }
  }

  return {
    add({ members, urls }, packs) {
      const id = shortHash(
        [...packs.map((pack) => pack.id), ...[...urls.values()].sort()].join(),
        10,
      )
      const size = packs.reduce((sum, pack) => sum + sizeOf(pack.members), 0)
      touch(id, { urls: members, packs, size, usedAt: 0 })
      trim()
      return id
    },

    findPack(id) {
      // The newest has the newest source maps: an edit to a type can leave the code as it was.
      const packs = [...deliveries.values()].flatMap((stored) => stored.packs)
      return packs.findLast((pack) => pack.id === id)
    },

    holdingsOf(ids) {
      const held = ids.flatMap((id) => {
        const stored = deliveries.get(id)
        if (stored) touch(id, stored)
        return stored ? [stored.urls] : []
      })
      return (url) => held.some((urls) => urls.has(url))
    },
  }
}
