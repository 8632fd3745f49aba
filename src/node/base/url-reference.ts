import { decodePath, isExternalUrl } from './module-url.ts'

/** Splits a URL as HTML and CSS write it into a plain path and its `?query#fragment`. */
export function splitReference(url: string): [path: string, postfix: string] {
  const mark = url.search(/[#?]/)
  const path = mark < 0 ? url : url.slice(0, mark)
  return [decodePath(path) ?? path, url.slice(path.length)]
}

/** Whether a URL can name a file of the project: it has a path, and neither a scheme nor a host. */
export function isLocalReference(url: string): boolean {
  return !/^(?:$|[#?]|[a-z][a-z\d+.-]+:)/i.test(url) && !isExternalUrl(url)
}
