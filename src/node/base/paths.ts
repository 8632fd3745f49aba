import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'

export const isWindows = process.platform === 'win32'

/** A disk path with forward slashes: the form that module ids and the resolved config hold. */
export function normalizePath(file: string): string {
  return path.posix.normalize(isWindows ? file.replaceAll('\\', '/') : file)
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

/** The normalized path with links resolved, or undefined when nothing is there. */
export function realPathOf(file: string): string | undefined {
  try {
    return normalizePath(fs.realpathSync.native(file))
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
