import path from 'node:path'
import { statOf } from '../../base/paths.ts'
import type { Barrels } from '../../resolver/barrels.ts'
import type { Dependency } from '../dependencies.ts'
import { NOT_A_PATH } from './package-imports.ts'
import type { BundlerSettings } from './settings.ts'

/** A query, or an extension other than `.js`, `.mjs` and `.cjs`. Go's expressions cannot look ahead. */
const MAY_NOT_BE_SCRIPT = /\?|\.[^./]*(?:[^s./]|[^j./]s)$/

/** The size of a folder with some 10,000 names, where the disk tells it. */
const CROWDED_BYTES = 400_000

/** Matches the specifiers that esbuild does not resolve by itself, in a run for these entries. */
export async function resolutionFilter(
  { resolve }: BundlerSettings,
  entries: Dependency[],
  barrels: Barrels,
): Promise<RegExp> {
  // esbuild would not know to leave `./App` to the server when it finds `App.vue`.
  const triesOtherKinds = resolve.extensions.some(
    (extension) => !/^\.(?:[cm]?[jt]sx?|json)$/.test(extension),
  )
  return triesOtherKinds || (await takesFewOfMany(entries, barrels))
    ? /^/
    : new RegExp(`${NOT_A_PATH.source}|${MAY_NOT_BE_SCRIPT.source}`)
}

/** In each run esbuild lists every folder that it searches, which for a set of icons costs more than the rest. */
async function takesFewOfMany(entries: Dependency[], barrels: Barrels): Promise<boolean> {
  const folders = new Set(entries.map(({ file }) => path.posix.dirname(file)))
  if (![...folders].some((folder) => (statOf(folder)?.size ?? 0) > CROWDED_BYTES)) return false
  for (const { file, member } of entries) if (!member && (await barrels.isLarge(file))) return false
  return true
}
