import type { Collection } from '../collect/collection.ts'
import { sizeOf, type Pack, type Split } from '../split/packs.ts'

/** What one loader brings to a page. */
export interface PackResponse extends Split {
  id: string
  collection: Collection
  /** The browser URL of the folder that packs are in. */
  folder: string
}

export interface ResponseCache {
  add(response: PackResponse): PackResponse
  get(id: string): PackResponse | undefined
  findPack(id: string): Pack | undefined
  /** Whether one of these responses held a URL. Those that were dropped count as empty. */
  holdingsOf(ids: string[]): (url: string) => boolean
}

const MAX_BYTES = 64 * 1024 * 1024
/** What a response holds besides its modules' code, as a generous guess. */
const OVERHEAD_BYTES = 64 * 1024
/** However large they are: a hot update needs the responses that its page has. */
const MIN_RESPONSES = 8

/**
 * Recent responses, by id. The least recently used goes first. That costs a page its source map, and
 * modules that it has are sent again. What it may still ask for is in `pack-files.ts`.
 */
export function createResponseCache(): ResponseCache {
  const responses = new Map<string, { response: PackResponse; size: number }>()
  let total = 0

  function drop(id: string): void {
    total -= responses.get(id)?.size ?? 0
    responses.delete(id)
  }

  function get(id: string): PackResponse | undefined {
    const stored = responses.get(id)
    if (stored && responses.delete(id)) responses.set(id, stored)
    return stored?.response
  }

  return {
    get,

    add(response) {
      const size = sizeOf([...response.collection.members.values()]) + OVERHEAD_BYTES
      drop(response.id)
      responses.set(response.id, { response, size })
      total += size
      for (const id of responses.keys()) {
        if (total <= MAX_BYTES || responses.size <= MIN_RESPONSES) break
        drop(id)
      }
      return response
    },

    findPack(id) {
      // The newest has the newest source maps: an edit to a type can leave the code as it was.
      return [...responses.values()]
        .flatMap(({ response }) => [...response.files, response.inline])
        .findLast((pack) => pack.id === id)
    },

    holdingsOf(ids) {
      const held = ids.flatMap((id) => get(id)?.collection.members ?? [])
      return (url) => held.some((members) => members.has(url))
    },
  }
}
