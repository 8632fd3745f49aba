import type { ConfigEnv } from '../api/plugin-api.ts'
import { isExternalUrl } from '../base/module-url.ts'

/** The base that this command works with. Like the user's, it may lack its last slash. */
export function resolveBase(
  base = '/',
  { command, isSsrBuild }: ConfigEnv,
  warn: (message: string) => void,
): string {
  // Only a page that is a file has a place for URLs to be relative to.
  if (base === '' || base === './') return command === 'build' && !isSsrBuild ? './' : '/'
  if (base[0] === '.') {
    warn(`\`base\` is "${base}", but a relative base can only be "./". Using "/".`)
    return '/'
  }
  if (isExternalUrl(base) && command === 'build') return base
  if (!isExternalUrl(base) && base[0] !== '/')
    warn(`\`base\` should start with a slash: "/${base}".`)
  return new URL(base, 'http://localhost').pathname
}
