import type { ResolvedConfig } from '../api/plugin-api.ts'
import { isFile } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { shapeOf } from '../syntax/commonjs-detection.ts'

export const SCRIPT_FILE = /\.[cm]?[jt]s$/

/** A `mixed` entry is an ES module that forwards all of a CommonJS module with `export *`. */
export type EntryFormat = 'module' | 'commonjs' | 'mixed'

/** Only a `module` has names that are all known before it runs. */
export async function entryFormatOf(
  entry: string,
  config: ResolvedConfig,
  resolver: Resolver,
): Promise<EntryFormat> {
  const files = new Set([entry])
  for (const file of files) {
    if (!SCRIPT_FILE.test(file) || !isFile(file)) continue
    const code = readText(file)
    const { format, starExports } = await shapeOf(code)
    if (format === 'commonjs') return file === entry ? 'commonjs' : 'mixed'
    // A script has no exports, and gets `{}` as in a build. One that awaits cannot be required.
    if (format === 'script' && file === entry) return /\bawait\b/.test(code) ? 'module' : 'commonjs'
    for (const specifier of starExports) {
      const target = resolver.resolve(specifier, file, config.resolve)
      if (target) files.add(target)
    }
  }
  return 'module'
}
