import type { Memo } from '../base/memo.ts'
import { keyOf, type DiskStore } from './disk-store.ts'

/** While there is no store, nothing is kept. */
export function memoIn(store: () => DiskStore | undefined): Memo {
  const recallBytes: Memo['recallBytes'] = (slot, inputs) =>
    store()?.get(keyOf(`${slot}\0${inputs()}`))
  const keepBytes: Memo['keepBytes'] = (slot, inputs, result) =>
    store()?.put(() => {
      const value = result()
      return value === undefined ? undefined : [keyOf(`${slot}\0${inputs()}`), value]
    })
  return {
    recallBytes,
    keepBytes,
    recall(slot, inputs) {
      const bytes = recallBytes(slot, inputs)
      return bytes && JSON.parse(bytes.toString())
    },
    keep: (slot, inputs, result) => keepBytes(slot, inputs, () => JSON.stringify(result())),
  }
}
