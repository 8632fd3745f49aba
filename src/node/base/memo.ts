/**
 * Results of Subito's own pure work, in the store that all of a user's projects share. A slot names
 * the work, and the module if the result depends on its id. `inputs` is all else that shapes it.
 */
export interface Memo {
  /** The JSON that was last kept for this slot and these inputs. */
  get<T>(slot: Slot, inputs: () => string): T | undefined
  /** Both functions run only when the result is written. Undefined keeps nothing. */
  put(slot: Slot, inputs: () => string, result: () => unknown): void
  getBytes(slot: Slot, inputs: () => string): Buffer | undefined
  putBytes(slot: Slot, inputs: () => string, result: () => Buffer | string | undefined): void
}

export type Slot = `${string}\t${string}`

export const NO_MEMO: Memo = {
  get: () => undefined,
  put() {},
  getBytes: () => undefined,
  putBytes() {},
}

export function memoize<T>(
  memo: Memo,
  slot: Slot,
  inputs: () => string,
  compute: () => T,
): T | Awaited<T> {
  const known = memo.get<Awaited<T>>(slot, inputs)
  if (known !== undefined) return known
  const keep = <Value>(value: Value): Value => (memo.put(slot, inputs, () => value), value)
  const result = compute()
  return result instanceof Promise ? (result.then(keep) as T) : keep(result)
}
