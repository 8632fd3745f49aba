/**
 * Three kinds of name are kept apart:
 * - a module id is a normalized disk path or a plugin's own string, with an optional query;
 * - a module URL is what the graph and HMR use: rooted, without the base, its path not escaped;
 * - a browser URL is a module URL behind the base, escaped (`toBrowserUrl`).
 */
import {
  FS_PREFIX,
  ID_PREFIX,
  NUL_PLACEHOLDER,
  splitQuery,
  withoutQuery,
} from '../../shared/urls.ts'
import { isAbsolutePath, isInside, isWindows, normalizePath, statOf } from './paths.ts'

const UNQUOTED_PLACEHOLDER = new RegExp(`(?<!(?:@|%40)id(?:/|%2F))${NUL_PLACEHOLDER}`, 'g')

export function moduleUrlOf(id: string, root: string): string {
  if (isInside(root, id)) return id.slice(root.endsWith('/') ? root.length - 1 : root.length)
  if (isAbsolutePath(id) && statOf(withoutQuery(id))) return FS_PREFIX + id.replace(/^\//, '')
  return id[0] === '/' ? id : ID_PREFIX + id.replaceAll('\0', NUL_PLACEHOLDER)
}

/** What `resolveId` hooks are asked for a module URL: the id behind `/@id/`, or else the URL. */
export function unwrapIdUrl(url: string): string {
  if (!url.startsWith(ID_PREFIX)) return url
  const [path, query] = splitQuery(url.slice(ID_PREFIX.length))
  // A virtual module's query may quote another module's URL.
  return path.replaceAll(NUL_PLACEHOLDER, '\0') + query.replace(UNQUOTED_PLACEHOLDER, '\0')
}

/** The disk path that a `/@fs/` URL names. */
export function pathOfFsUrl(url: string): string {
  const rest = url.slice(FS_PREFIX.length)
  return normalizePath(isWindows && /^[a-z]:/i.test(rest) ? rest : `/${rest}`)
}

/** `https://…` or `//…`. */
export function isExternalUrl(url: string): boolean {
  return /^(?:[a-z][a-z\d+.-]+:)?\/\//i.test(url)
}

export function isDataUrl(url: string): boolean {
  return /^\s*data:/i.test(url)
}

/** Names a package, as opposed to a path, a URL or a virtual id. */
export function isBareSpecifier(specifier: string): boolean {
  return /^(?![a-z]:[/\\])[\w@]/i.test(specifier) && !specifier.includes('://')
}

/** Undefined when an escape is malformed, as in `/100%.html`. */
export function decodePath(path: string): string | undefined {
  try {
    return path.includes('%') ? decodeURIComponent(path) : path
  } catch {
    return undefined
  }
}
