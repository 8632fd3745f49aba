/**
 * Results of Subito's own pure work, kept from one run to the next. A slot names the work and holds
 * one result, which is JSON. `id` is the module that the work is for.
 */
export interface Memo {
  /** What an earlier run kept, if `inputs` were the same. Each result is given once. */
  recall<T>(slot: Slot, inputs: () => string): T | undefined
  /** Both functions run only when the result is written. Undefined empties the slot. */
  keep(slot: Slot, inputs: () => string, result: () => unknown): void
}

export type Slot = `${string}\t${string}`

export const NO_MEMO: Memo = { recall: () => undefined, keep() {} }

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
