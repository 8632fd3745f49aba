/** The candidate that `name` is most likely a slip for, or undefined when none is close. */
export function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  const typed = name.toLowerCase()
  let nearest: string | undefined
  // Short names tolerate one slip only, or everything would be near everything.
  let limit = typed.length < 3 ? 0 : typed.length < 8 ? 1 : 2
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - typed.length) > limit) continue
    const distance = editDistance(typed, candidate.toLowerCase())
    if (distance > limit) continue
    nearest = candidate
    limit = distance - 1
  }
  return nearest
}

/** Counts insertions, deletions, replacements and swaps of neighbours. */
function editDistance(from: string, to: string): number {
  const rows = [Array.from({ length: to.length + 1 }, (_, index) => index)]
  for (let i = 1; i <= from.length; i++) {
    const row = (rows[i] = [i])
    for (let j = 1; j <= to.length; j++) {
      const replacement = rows[i - 1][j - 1] + (from[i - 1] === to[j - 1] ? 0 : 1)
      row[j] = Math.min(replacement, rows[i - 1][j] + 1, row[j - 1] + 1)
      const isSwap = i > 1 && j > 1 && from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1]
      if (isSwap) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1)
    }
  }
  return rows[from.length][to.length]
}
