/** A match that starts exactly at `offset`. A sticky pattern spares making a copy. */
export function matchAt(
  pattern: RegExp | string,
  text: string,
  offset: number,
): RegExpExecArray | null {
  const sticky = pattern instanceof RegExp && pattern.sticky ? pattern : new RegExp(pattern, 'y')
  sticky.lastIndex = offset
  return sticky.exec(text)
}
