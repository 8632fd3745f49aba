/** URL markers that the server and the browser agree on. All stand after the base. */

export const CLIENT_URL = '/@vite/client'
export const ENV_URL = '/@vite/env'
/** A file outside the root, by its absolute path. */
export const FS_PREFIX = '/@fs/'
/** A module whose id is no path, such as a virtual module. */
export const ID_PREFIX = '/@id/'
/** Stands in a URL for the NUL that starts a virtual id. */
export const NUL_PLACEHOLDER = '__x00__'
export const PING_URL = '/__vite_ping'
export const OPEN_IN_EDITOR_URL = '/__open-in-editor'
export const INSPECTOR_URL = '/__subito'

export const HMR_PROTOCOL = 'vite-hmr'
export const PING_PROTOCOL = 'vite-ping'

/** Splits at the first `?`, which stays with the query. A `#` is text: folders are named `c#`. */
export function splitQuery(url: string): [path: string, query: string] {
  const mark = url.indexOf('?')
  return mark < 0 ? [url, ''] : [url.slice(0, mark), url.slice(mark)]
}

export function withoutQuery(url: string): string {
  const mark = url.indexOf('?')
  return mark < 0 ? url : url.slice(0, mark)
}

/** Adds a parameter in front, because plugins match on how a query ends (`&lang.css`). */
export function addQuery(url: string, parameter: string): string {
  const [path, query] = splitQuery(url)
  return `${path}?${parameter}${query.length > 1 ? `&${query.slice(1)}` : ''}`
}

/**
 * Whether the query holds `name`, bare or with a value. A second `?` separates as `&` does, since
 * plugins append `?mark` to ids that have a query already.
 */
export function hasQuery(url: string, name: string): boolean {
  const mark = url.indexOf('?')
  if (mark < 0) return false
  return url
    .slice(mark + 1)
    .split(/[&?]/)
    .some((part) => part === name || part.startsWith(`${name}=`))
}

/** Drops the parameters that match, and leaves the others exactly as they were spelled. */
export function removeQuery(url: string, parameter: RegExp): string {
  const [path, query] = splitQuery(url)
  if (!query) return url
  const kept = query
    .split(/(?=[&?])/)
    .filter((part) => part.length > 1 && !parameter.test(part.slice(1)))
  return kept.length > 0 ? `${path}?${kept.join('').slice(1)}` : path
}

/** Escapes a path, which holds no query, for use in a URL. */
export function encodePath(path: string): string {
  return /^[\w./@-]*$/.test(path) ? path : encodeURI(path).replace(/[#?']/g, escapeCharacter)
}

/** Turns a module URL, whose path is plain text, into what a browser requests. */
export function toBrowserUrl(moduleUrl: string, base: string): string {
  const [path, query] = splitQuery(moduleUrl)
  return base + encodePath(path.slice(1)) + query
}

function escapeCharacter(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase()}`
}
