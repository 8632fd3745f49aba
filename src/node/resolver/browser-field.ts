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

/** What the package's `browser` map puts in the place of one of its own files. */
export function replacementOfFile(
  owner: Package | undefined,
  file: string,
  settings: ResolveSettings,
): Replacement | undefined {
  const map = mapOf(owner, settings)
  if (!owner || !map) return undefined
  const wanted = stem(file)
  // A key without `./` or a slash or an extension names a package.
  const key = Object.keys(map).find(
    (candidate) =>
      /[./]/.test(candidate) && stem(path.posix.join(owner.folder, candidate)) === wanted,
  )
  const replacement = key && map[key]
  return key && isReplacement(replacement) ? replacement : undefined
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

/** `./a`, `./a.js` and `./a/index.js` are spellings of one module. */
const stem = (file: string): string => file.replace(/(?:\/index)?(?:\.js)?\/?$/, '')
