/**
 * Gives what `compute` gave in an earlier run, if `inputs` were the same. `slot` names the work, and
 * holds one result. It is for pure functions whose results are JSON.
 */
export type Memoize = <T>(slot: string, inputs: () => string, compute: () => T) => T | Awaited<T>

export const NO_MEMO: Memoize = (_slot, _inputs, compute) => compute()
