import './badge.css'

interface BadgeOptions {
  label?: string
  count?: number
}

const defaults = { label: 'Inbox', count: 0 }

export const known = new Map<string, number>()

export function badge(options: BadgeOptions): string {
  const { label, count } = { ...defaults, ...options }
  return `<span class="badge">${label}: ${count}</span>`
}
