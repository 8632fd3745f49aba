import type { Memo } from '../base/memo.ts'
import { keyOf, type DiskStore } from './disk-store.ts'

/** While there is no store, nothing is kept. */
export function memoIn(store: () => DiskStore | undefined): Memo {
  const getBytes: Memo['getBytes'] = (slot, inputs) => store()?.get(keyOf(`${slot}\0${inputs()}`))
  const putBytes: Memo['putBytes'] = (slot, inputs, result) =>
    store()?.put(() => {
      const value = result()
      return value === undefined ? undefined : [keyOf(`${slot}\0${inputs()}`), value]
    })
  return {
    getBytes,
    putBytes,
    get(slot, inputs) {
      const bytes = getBytes(slot, inputs)
      return bytes && JSON.parse(bytes.toString())
    },
    put: (slot, inputs, result) => putBytes(slot, inputs, () => JSON.stringify(result())),
  }
}
