/** Paths and file URLs, without the help of a runtime. */

const DRIVE = /^\/?([a-z]:\/)/i
/** Without the prefix, these name packages. */
const PREFIXED_BUILTIN = /^node:(?:sea|sqlite|test)(?:\/|$)/

function isAbsolute(path: string): boolean {
  return path[0] === '/' || DRIVE.test(path)
}

export function decodeOrKeep(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

/** One spelling for a file's path, its file URL and its `/@fs/` URL, and for `node:fs` and `fs`. */
export function normalizeModuleId(id: string): string {
  if (id.startsWith('node:')) return PREFIXED_BUILTIN.test(id) ? id : id.slice('node:'.length)
  const path = id.startsWith('file:/') ? decodeOrKeep(id.slice('file:'.length)) : id
  return path
    .replaceAll('\\', '/')
    .replace(/^\/@fs\/|^\/+/, '/')
    .replace(DRIVE, '$1')
}

export function folderOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf('/'), 1))
}

/** Where a relative path leads from the file or URL path `from`. */
export function resolveFrom(from: string, path: string): string {
  if (isAbsolute(path)) return path
  const segments = from.split('/').slice(0, -1)
  for (const segment of path.split('/')) {
    if (segment === '..' && segments.length > 1) segments.pop()
    else if (segment !== '.' && segment !== '..') segments.push(segment)
  }
  return segments.join('/')
}

export function fileUrlOf(path: string): string {
  const escaped = encodeURI(path).replace(/[#?]/g, encodeURIComponent)
  return `file://${path[0] === '/' ? '' : '/'}${escaped}`
}
