import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'

export const isWindows = process.platform === 'win32'

/** Most paths are normal already, and Node's own functions look at each character in JavaScript. */
const NOT_NORMAL = /\/\/|(?:^|\/)\.\.?(?:\/|$)|^$/

/** A disk path with forward slashes: the form that module ids and the resolved config hold. */
export function normalizePath(file: string): string {
  if (!isWindows) return NOT_NORMAL.test(file) ? path.posix.normalize(file) : file
  const slashed = file.replaceAll('\\', '/')
  const normal = path.posix.normalize(slashed)
  if (/^\/\/[^/]/.test(slashed)) return `/${normal}`
  // Shells and editors spell a drive in either case.
  return /^[a-z]:/.test(normal) ? normal[0].toUpperCase() + normal.slice(1) : normal
}

/** For an id that comes from outside. On Windows it may be a native path, with a query. */
export function normalizeId(id: string): string {
  if (!isWindows || !/^(?:[a-z]:[/\\]|\\\\)/i.test(id)) return id
  const mark = id.indexOf('?')
  return mark < 0 ? normalizePath(id) : normalizePath(id.slice(0, mark)) + id.slice(mark)
}

/** `path.posix.join`, for a folder that is normalized. */
export function joinPath(folder: string, relative: string): string {
  let end = folder.length
  let start = relative.startsWith('./') ? 2 : 0
  for (; end > 0 && relative.startsWith('../', start); start += 3)
    end = folder.lastIndexOf('/', end - 1)
  const rest = relative.slice(start)
  const isPlain = end > 0 && !folder.endsWith('/') && rest[0] !== '/' && !NOT_NORMAL.test(rest)
  return isPlain && !NOT_NORMAL.test(folder)
    ? `${folder.slice(0, end)}/${rest}`
    : path.posix.join(folder, relative)
}

/** `path.resolve`, normalized. */
export function resolvePath(...segments: string[]): string {
  return normalizePath(path.resolve(...segments))
}

export function pathOfFileUrl(url: URL | string): string {
  return normalizePath(fileURLToPath(url))
}

/** `path.relative`, normalized. */
export function relativePath(folder: string, file: string): string {
  return normalizePath(path.relative(folder, file))
}

export function isAbsolutePath(file: string): boolean {
  return isWindows ? /^(?:[a-z]:[/\\]|[/\\]{2})/i.test(file) : file[0] === '/'
}

/** Whether `file` lies below `folder`. Both are normalized. */
export function isInside(folder: string, file: string): boolean {
  return file.startsWith(folder) && (file[folder.length] === '/' || folder.endsWith('/'))
}

export function isInNodeModules(file: string): boolean {
  return file.includes('/node_modules/')
}

/** The short form for messages: relative when below `root`, and otherwise unchanged. */
export function displayPath(file: string, root: string): string {
  return isInside(root, file) ? path.posix.relative(root, file) : file.replaceAll('\0', '')
}

/** Follows links. Any failure counts as absence: a NUL in an id, a name too long, a file as a folder. */
export function statOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false })
  } catch {
    return undefined
  }
}

export function isFile(file: string): boolean {
  return statOf(file)?.isFile() ?? false
}

export function isDirectory(file: string): boolean {
  return statOf(file)?.isDirectory() ?? false
}

/** For a file that is no link. Only Linux counts: elsewhere a file has more names than one, in another case or shortened. */
export function plainFileStats(file: string): fs.Stats | undefined {
  if (process.platform !== 'linux' || file[0] !== '/') return undefined
  try {
    const stats = fs.lstatSync(file, { throwIfNoEntry: false })
    return stats?.isFile() ? stats : undefined
  } catch {
    return undefined
  }
}

/** The normalized path with links resolved, or undefined when nothing is there. */
export function realPathOf(file: string): string | undefined {
  try {
    const real = normalizePath(fs.realpathSync.native(file))
    return real.startsWith('//') ? onMappedDrive(real, file) : real
  } catch (error) {
    // Some drivers, such as those of RAM disks, cannot answer the system's own call.
    return (error as NodeJS.ErrnoException).code === 'ENOENT' ? undefined : walkedPathOf(file)
  }
}

/** A path on a mapped drive keeps its letter: `//server/share` would read as a URL. */
function onMappedDrive(real: string, file: string): string {
  const drive = /^[A-Z]:/.exec(resolvePath(file))?.[0]
  const share = drive && normalizePath(fs.realpathSync.native(`${drive}/`)).replace(/\/$/, '')
  return share && `${real}/`.startsWith(`${share}/`)
    ? drive + (real.slice(share.length) || '/')
    : real
}

function walkedPathOf(file: string): string | undefined {
  try {
    return statOf(file) && normalizePath(fs.realpathSync(file))
  } catch {
    return undefined
  }
}

/** `folder` and each folder above it, nearest first. */
export function* foldersUpFrom(folder: string): Generator<string> {
  for (let current = folder; ;) {
    yield current
    const parent = normalizePath(path.dirname(current))
    if (parent === current) return
    current = parent
  }
}

/** The real path, or for a missing file the one that it would have. */
export function realLocationOf(file: string): string {
  for (const folder of foldersUpFrom(file)) {
    const real = realPathOf(folder)
    if (real) return folder === file ? real : path.posix.join(real, file.slice(folder.length))
  }
  return file
}
