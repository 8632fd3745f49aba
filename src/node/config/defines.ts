import type { ResolvedConfig } from '../api/plugin-api.ts'
import { propertyKeyCode } from '../syntax/names.ts'

const ENV_PREFIX = 'import.meta.env.'

/** A `define` value as code: a string is code already, and anything else is data. */
function defineCode(value: unknown): string {
  return typeof value === 'string' ? value : (JSON.stringify(value) ?? 'undefined')
}

/** An object literal, from keys and the code of their values. */
export function objectCode(entries: Record<string, string>): string {
  const members = Object.entries(entries).map(([key, code]) => `${propertyKeyCode(key)}: ${code}`)
  return `{${members.join(', ')}}`
}

/** The members of `import.meta.env` as code, with those that `define` adds. */
export function envEntries({
  env,
  define,
  consumer,
}: Pick<ResolvedConfig, 'env' | 'define'> & { consumer?: string }): Record<string, string> {
  const entries: Record<string, string> = {}
  for (const [key, value] of Object.entries({ ...env, SSR: consumer === 'server' })) {
    entries[key] = JSON.stringify(value) ?? 'undefined'
  }
  for (const [key, value] of Object.entries(define ?? {})) {
    if (key.startsWith(ENV_PREFIX)) entries[key.slice(ENV_PREFIX.length)] = defineCode(value)
  }
  return entries
}

/** The `define` entries that are not members of `import.meta.env`, as code. */
export function globalDefines(define: ResolvedConfig['define']): Record<string, string> {
  return Object.fromEntries(
    Object.entries(define ?? {})
      .filter(([key]) => !key.startsWith(ENV_PREFIX))
      .map(([key, value]) => [key, defineCode(value)]),
  )
}

/** The code that stands for `process.env.NODE_ENV`. */
export function nodeEnvCode({ define, mode }: Pick<ResolvedConfig, 'define' | 'mode'>): string {
  return defineCode(
    define?.['process.env.NODE_ENV'] ?? JSON.stringify(process.env.NODE_ENV || mode),
  )
}
