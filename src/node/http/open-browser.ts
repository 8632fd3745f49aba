import type { ResolvedServerUrls } from '../api/server-options.ts'
import { toDiagnostic } from '../base/diagnostics.ts'
import type { Logger } from '../base/logger.ts'

/**
 * Opens the app, or the path that `open` names. `BROWSER` chooses the program, a Node script or
 * `none`, and `BROWSER_ARGS` gives its arguments. It never rejects.
 */
export async function openBrowser(
  urls: ResolvedServerUrls | null,
  open: boolean | string,
  logger: Logger,
): Promise<void> {
  const home = urls?.local[0] ?? urls?.network[0]
  if (!home) return logger.warn('There is no URL to open: the server is not listening.')
  const { BROWSER: browser, BROWSER_ARGS: words = '' } = process.env
  if (browser?.toLowerCase() === 'none') return
  const warn = (error: unknown): void =>
    logger.warn(`The browser did not open (${toDiagnostic(error).message}). Visit ${home}`)

  try {
    const url = typeof open === 'string' ? new URL(open, home).href : home
    const args = words.split(' ').filter(Boolean)
    if (browser && /\.[cm]?js$/i.test(browser)) {
      const { spawn } = await import('node:child_process')
      spawn(process.execPath, [browser, ...args, url], { stdio: 'inherit' }).on('error', warn)
    } else {
      const { default: launch } = await import('open')
      const child = await launch(url, browser ? { app: { name: browser, arguments: args } } : {})
      child.on('error', warn)
    }
  } catch (error) {
    warn(error)
  }
}
