/** A match that starts exactly at `offset`. It works on a copy, so no `lastIndex` is shared. */
export function matchAt(
  pattern: RegExp | string,
  text: string,
  offset: number,
): RegExpExecArray | null {
  const sticky = new RegExp(pattern, 'y')
  sticky.lastIndex = offset
  return sticky.exec(text)
}
