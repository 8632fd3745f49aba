/**
 * Results of Subito's own pure work, in the store that all of a user's projects share. A slot names
 * the work, and the module if the result depends on its id. `inputs` is all else that shapes it.
 */
export interface Memo {
  /** The JSON that was last kept for this slot and these inputs. */
  recall<T>(slot: Slot, inputs: () => string): T | undefined
  /** Both functions run only when the result is written. Undefined keeps nothing. */
  keep(slot: Slot, inputs: () => string, result: () => unknown): void
  recallBytes(slot: Slot, inputs: () => string): Buffer | undefined
  keepBytes(slot: Slot, inputs: () => string, result: () => Buffer | string | undefined): void
}

export type Slot = `${string}\t${string}`

export const NO_MEMO: Memo = {
  recall: () => undefined,
  keep() {},
  recallBytes: () => undefined,
  keepBytes() {},
}

export function memoize<T>(
  memo: Memo,
  slot: Slot,
  inputs: () => string,
  compute: () => T,
): T | Awaited<T> {
  const known = memo.recall<Awaited<T>>(slot, inputs)
  if (known !== undefined) return known
  const keep = <Value>(value: Value): Value => (memo.keep(slot, inputs, () => value), value)
  const result = compute()
  return result instanceof Promise ? (result.then(keep) as T) : keep(result)
}
