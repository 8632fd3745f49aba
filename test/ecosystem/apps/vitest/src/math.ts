export interface Pair {
  a: number
  b: number
}

export function add({ a, b }: Pair): number {
  return a + b
}

export function divide({ a, b }: Pair): number {
  if (b === 0) throw new RangeError('no zero')
  return a / b
}
