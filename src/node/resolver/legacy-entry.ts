/**
 * Packages such as moment have a `jsnext:main` copy that exports only a default, while their other
 * files and their plugins require `main`. The copy has nothing to shake, and using it would give
 * a page two instances. So `main` and the files beside it stand for the copy and those beside that.
 */
import path from 'node:path'
import { isFile } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import type { Package } from './packages.ts'

export const LEGACY_FIELDS = ['jsnext:main', 'jsnext']

/** The path of the copy, if the package has one that gives way to `main`. */
export function supersededEntryOf({ folder, manifest }: Package): string | undefined {
  const entry = manifest['jsnext:main'] ?? manifest.jsnext
  const { main, module, browser } = manifest
  if (typeof entry !== 'string' || typeof main !== 'string' || module || browser) return undefined
  const file = path.posix.join(folder, entry)
  if (!isFile(file) || !isFile(path.posix.join(folder, main))) return undefined
  const statements = readText(file).match(/(?<=^|[;}]\s*)export\b\s*\S+/gm) ?? []
  return statements.length === 1 && statements[0].endsWith('default') ? file : undefined
}

/** For a path beside a superseded entry, the same place beside `main`. */
export function besideMain(owner: Package, target: string): string | undefined {
  const entry = supersededEntryOf(owner)
  if (!entry) return undefined
  const main = path.posix.join(owner.folder, owner.manifest.main as string)
  if (target === entry || `${target}.js` === entry) return main
  const way = path.posix.relative(path.posix.dirname(entry), target)
  const isScript = /^(?:\.js)?$/.test(path.posix.extname(way))
  return isScript && !way.startsWith('..')
    ? path.posix.join(path.posix.dirname(main), way)
    : undefined
}
