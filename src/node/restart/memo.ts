import { shortHash } from '../base/hash.ts'
import type { Memoize } from '../base/memoize.ts'
import type { Store } from './store.ts'

const DIGEST_LENGTH = 16

/** A text is a digest of the inputs, and the result as JSON. A cold start hashes nothing until it writes. */
export function memoizeIn(store: () => Store, onPut: () => void): Memoize {
  return <T>(slot: string, inputs: () => string, compute: () => T): T | Awaited<T> => {
    const digest = (): string => shortHash(inputs(), DIGEST_LENGTH)
    const stored = store().take(slot)
    if (stored && stored.toString('latin1', 0, DIGEST_LENGTH) === digest())
      return JSON.parse(stored.toString('utf8', DIGEST_LENGTH)) as Awaited<T>
    const keep = <Value>(value: Value): Value => {
      store().put(slot, () => digest() + JSON.stringify(value))
      onPut()
      return value
    }
    const result = compute()
    return result instanceof Promise ? (result.then(keep) as T) : keep(result)
  }
}
