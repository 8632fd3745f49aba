import { signal } from '../../base/promises.ts'
import type { Member } from '../collect/collection.ts'
import { MODULES_PER_PACK, toPack, type Pack } from './packs.ts'

/** Later packs are larger, so that their number grows slowly with the page. */
const GROWTH = 1 / 8
/** An archive with more packs than this has crumbled over many runs, and is laid out anew. */
const MAX_KEPT_GROUPS = 32

/**
 * Which of an entry's sources share a pack. On the entry's first load they are grouped as they get
 * ready, so the browser can compile one pack while plugins work on the next. The groups then stay.
 */
export class Layout {
  /** Members' names. */
  readonly groups: string[][]
  /** The packs of the first load, as they were sent ahead. */
  readonly early: Pack[] = []
  readonly #placed = new Set<string>()
  #waiting: Member[] = []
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
    this.#changed.give()
    this.#changed = signal()
  }

  /** The first load is over, whether it worked or not. */
  close(): void {
    this.#isOpen = false
    this.#waiting = []
    this.#placed.clear()
    this.#changed.give()
  }

  /** Waits for early packs beyond the first `count`. Empty when the loader is about to name them all. */
  async earlyAfter(count: number): Promise<Pack[]> {
    while (this.#isOpen && this.early.length <= count) await this.#changed.given
    return this.#isOpen ? this.early.slice(count) : []
  }
}
