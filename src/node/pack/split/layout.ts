import { signal } from '../../base/promises.ts'
import type { Member } from '../collect/collection.ts'
import { MODULES_PER_PACK, toPack, type Pack } from './packs.ts'

/** Later packs are larger, so that their number grows slowly with the page. */
const GROWTH = 1 / 8
/** An archive with more packs than this has crumbled over many runs, and is laid out anew. */
const MAX_KEPT_GROUPS = 32
/** Each turn of sending ahead costs a request. Fewer chunks wait for the next pack. */
const CHUNKS_PER_REQUEST = 6

/**
 * Which of an entry's sources share a pack. On the entry's first load they are grouped as they get
 * ready, so the browser can compile one pack while plugins work on the next. The groups then stay.
 */
export class Layout {
  /** Members' names. */
  readonly groups: string[][]
  /** The packs of the first load, and the URLs of its dependencies' chunks, as they were sent ahead. */
  readonly early: (Pack | string)[] = []
  readonly #placed = new Set<string>()
  #waiting: Member[] = []
  readonly #chunks: string[] = []
  #isOpen: boolean
  #changed = signal()

  constructor(archived: string[][]) {
    this.groups = archived.length > MAX_KEPT_GROUPS ? [] : archived
    this.#isOpen = this.groups.length === 0
  }

  add(member: Member): void {
    if (!this.#isOpen || this.#placed.has(member.name)) return
    this.#placed.add(member.name)
    this.#waiting.push(member)
    if (this.#waiting.length < Math.max(MODULES_PER_PACK, this.#placed.size * GROWTH)) return
    this.groups.push(this.#waiting.map(({ name }) => name))
    this.early.push(toPack(this.#waiting))
    this.#waiting = []
    this.#sendAhead()
  }

  addChunk(url: string): void {
    if (!this.#isOpen || this.#placed.has(url)) return
    this.#placed.add(url)
    if (this.#chunks.push(url) === CHUNKS_PER_REQUEST) this.#sendAhead()
  }

  /** The first load is over, whether it worked or not. */
  close(): void {
    this.#isOpen = false
    this.#waiting = []
    this.#placed.clear()
    this.#changed.give()
  }

  /** Waits for early files beyond the first `count`. Empty when the loader is about to name them all. */
  async earlyAfter(count: number): Promise<(Pack | string)[]> {
    while (this.#isOpen && this.early.length <= count) await this.#changed.given
    return this.#isOpen ? this.early.slice(count) : []
  }

  #sendAhead(): void {
    this.early.push(...this.#chunks.splice(0))
    this.#changed.give()
    this.#changed = signal()
  }
}
