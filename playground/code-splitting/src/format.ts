export function percent(share: number): string {
  return `${Math.round(share * 100)} per cent`
}
