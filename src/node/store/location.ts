import fs from 'node:fs'
import os from 'node:os'
import { attempt } from '../base/attempt.ts'
import { isWindows, resolvePath } from '../base/paths.ts'

const DEFAULT_MEGABYTES = 1024

/** Undefined for a user who has no home folder. */
export function storeFolder(): string | undefined {
  const { SUBITO_CACHE_DIR: chosen } = process.env
  if (chosen) return resolvePath(chosen, 'store')
  const caches = attempt(platformCacheFolder)
  return caches && resolvePath(caches, 'subito/store')
}

function platformCacheFolder(): string | undefined {
  const named = process.env[isWindows ? 'LOCALAPPDATA' : 'XDG_CACHE_HOME']
  if (named) return named
  const home = os.homedir()
  if (!fs.existsSync(home)) return undefined
  if (isWindows) return `${home}/AppData/Local`
  return process.platform === 'darwin' ? `${home}/Library/Caches` : `${home}/.cache`
}

/** In bytes. */
export function storeLimit(): number {
  const megabytes = Number(process.env.SUBITO_CACHE_MB)
  return (megabytes > 0 ? megabytes : DEFAULT_MEGABYTES) * 1024 * 1024
}

/** Entries hold server code, and whoever can write one can run code as this user. */
export function makePrivate(folder: string): void {
  const user = process.getuid?.()
  // On Windows the folder has the rights of the user's profile.
  if (user === undefined) return
  const { uid, mode } = fs.statSync(folder)
  if (uid !== user) throw new Error('it belongs to another user')
  if ((mode & 0o077) !== 0) fs.chmodSync(folder, 0o700)
}
