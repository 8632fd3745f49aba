import { shortHash } from '../base/hash.ts'
import type { Memo, Slot } from '../base/memo.ts'
import type { Store } from './store.ts'

const DIGEST_LENGTH = 16

/** A text is a digest of the inputs, and the result. While there is no store, nothing is kept. */
export function memoIn(store: () => Store | undefined, onKeep: () => void): Memo {
  return {
    recall<T>(slot: Slot, inputs: () => string): T | undefined {
      const text = store()?.take(slot)
      const isValid =
        text && text.toString('latin1', 0, DIGEST_LENGTH) === shortHash(inputs(), DIGEST_LENGTH)
      return isValid ? (JSON.parse(text.toString('utf8', DIGEST_LENGTH)) as T) : undefined
    },
    keep(slot, inputs, result) {
      if (!store()) return
      store()!.put(slot, () => {
        const json = JSON.stringify(result()) as string | undefined
        return json && shortHash(inputs(), DIGEST_LENGTH) + json
      })
      onKeep()
    },
  }
}
