import path from 'node:path'
import { isPlainObject } from '../base/values.ts'
import type { Package } from './packages.ts'
import type { ResolveSettings } from './settings.ts'

/** A path or package to take the place of another, or false for an empty module. */
export type Replacement = string | false

/** What the package's `browser` map puts in the place of another package. */
export function replacementOfPackage(
  owner: Package | undefined,
  specifier: string,
  settings: ResolveSettings,
): Replacement | undefined {
  const replacement = mapOf(owner, settings)?.[specifier]
  return isReplacement(replacement) ? replacement : undefined
}

/**
 * What the package's `browser` map puts in the place of one of its own files.
 * The key `./a` holds for `./a.js` inside the package, but another
 * package that asks for `a.js` gets that file.
 */
export function replacementOfFile(
  owner: Package | undefined,
  file: string,
  settings: ResolveSettings,
  isFromOutside = false,
): Replacement | undefined {
  const map = mapOf(owner, settings)
  if (!owner || !map) return undefined
  const paths = (owner.browserPaths ??= pathsOf(map, owner.folder))
  const names = [withoutEndSlash(file), ...(isFromOutside ? [] : [stem(file)])]
  const near = paths.filter(([each]) => each.startsWith(names.at(-1)!))
  if (near.length === 0) return undefined
  for (const spelling of names.flatMap((name) => spellingsOf(name, settings))) {
    const found = near.find(([each]) => each === spelling)
    if (found) return isReplacement(found[1]) ? found[1] : undefined
  }
  return undefined
}

function pathsOf(map: Record<string, unknown>, folder: string): [string, unknown][] {
  // A key without `./` or a slash or an extension names a package.
  return Object.entries(map)
    .filter(([key]) => /[./]/.test(key))
    .map(([key, value]) => [withoutEndSlash(path.posix.join(folder, key)), value])
}

function mapOf(
  owner: Package | undefined,
  { mainFields }: ResolveSettings,
): Record<string, unknown> | undefined {
  const map = owner?.manifest.browser
  return map && isPlainObject(map) && mainFields.includes('browser') ? map : undefined
}

const isReplacement = (value: unknown): value is Replacement =>
  value === false || typeof value === 'string'

const stem = (file: string): string => file.replace(/(?:\/index)?(?:\.js)?\/?$/, '')
const withoutEndSlash = (file: string): string => file.replace(/\/$/, '')

/** `./a` also finds the keys `./a.js` and `./a/index.js`. */
function spellingsOf(file: string, { extensions }: ResolveSettings): string[] {
  return [file, `${file}/index`].flatMap((name) => [name, ...extensions.map((end) => name + end)])
}
