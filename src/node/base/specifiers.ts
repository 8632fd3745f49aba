import { isBuiltin } from 'node:module'

/** `@scope/name/a.js` is the package `@scope/name` and the subpath `./a.js`. */
export function splitPackageName(specifier: string): [name: string, subpath: string] {
  const end = specifier.indexOf('/', specifier[0] === '@' ? specifier.indexOf('/') + 1 : 0)
  return end < 0 ? [specifier, '.'] : [specifier.slice(0, end), `.${specifier.slice(end)}`]
}

/** `./a` and `../a`, and also a lone `.` or `..`. */
export function isRelativeSpecifier(specifier: string): boolean {
  return /^\.\.?(?:\/|$)/.test(specifier)
}

/** One of Node's own modules, also one that this version of Node lacks. */
export function isNodeBuiltin(specifier: string): boolean {
  return isBuiltin(specifier) || specifier.startsWith('node:')
}
