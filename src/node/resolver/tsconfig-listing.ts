/** Which files a tsconfig takes in, by TypeScript's rules for `files`, `include` and `exclude`. */
import path from 'node:path'
import { escapeRegExp } from '../base/text.ts'
import type { Tsconfig } from './tsconfig-file.ts'

/** In `include`, a wildcard passes over hidden files and the folders of package managers. */
const VISIBLE = String.raw`(?!\.|(?:node_modules|bower_components|jspm_packages)(?:/|$))`

export function createListing(tsconfig: Tsconfig): (file: string) => boolean {
  const { files, include = files ? [] : [path.posix.dirname(tsconfig.file)] } = tsconfig
  const { exclude = [] } = tsconfig
  const listed = new Set(files)
  const included = include.map((pattern) => {
    const inFolder = /[*?][^/]*$/.test(pattern) ? '' : `(?:/${VISIBLE}[^/]+)*`
    return new RegExp(`^${sourceOf(pattern.replace(/\*\*$/, '**/*'), VISIBLE)}${inFolder}$`)
  })
  const excluded = exclude.map((pattern) => new RegExp(`^${sourceOf(pattern, '')}(?:/|$)`))
  return (file) =>
    listed.has(file) ||
    (included.some((pattern) => pattern.test(file)) &&
      !excluded.some((pattern) => pattern.test(file)))
}

/** TypeScript knows three wildcards and no brackets. `guard` precedes a name that begins with one. */
function sourceOf(pattern: string, guard: string): string {
  const partOf = (name: string): string => {
    if (name === '**') return `(?:/${guard}[^/]+)*`
    const source = name.replace(/[*?]|[^*?]+/g, (piece) =>
      piece === '*' ? '[^/]*' : piece === '?' ? '[^/]' : escapeRegExp(piece),
    )
    return `/${/^[*?]/.test(name) ? guard : ''}${source}`
  }
  const [drive, ...names] = pattern.replace(/\/$/, '').split('/')
  return escapeRegExp(drive) + names.map(partOf).join('')
}
