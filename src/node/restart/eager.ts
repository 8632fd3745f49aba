import fs from 'node:fs'
import path from 'node:path'

/** A plugin whose hooks always run before the page, or a module that waits for all checks. */
type Name = `${'plugin' | 'module'} ${string}`

const MAX_NAMES = 1000

/** What checks have found stale. It outlives the stores, so that nothing is stale twice. A name is a line of JSON. */
export class EagerList {
  readonly #file: string
  readonly #lines: Set<string>

  constructor(file: string) {
    this.#file = file
    try {
      this.#lines = new Set(fs.readFileSync(file, 'utf8').split('\n'))
    } catch {
      this.#lines = new Set()
    }
  }

  has(name: Name): boolean {
    return this.#lines.size > 0 && this.#lines.has(JSON.stringify(name))
  }

  /** Past the limit, no list is worth keeping: everything counts as eager. */
  get isFull(): boolean {
    return this.#lines.size > MAX_NAMES
  }

  /** False when it was there. Throws when it cannot be written. */
  add(name: Name): boolean {
    if (this.has(name)) return false
    this.#lines.add(JSON.stringify(name))
    fs.mkdirSync(path.dirname(this.#file), { recursive: true })
    fs.appendFileSync(this.#file, `\n${JSON.stringify(name)}`)
    return true
  }
}
