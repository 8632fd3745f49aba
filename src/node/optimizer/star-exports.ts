import type { ResolvedConfig } from '../api/plugin-api.ts'
import { isFile } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { lexModule } from '../syntax/imports.ts'
import { SCRIPT_FILE } from './entry-format.ts'

/** The names that a CommonJS entry exports, as far as its text shows them, and the files read. */
export async function findExportNames(
  entry: string,
  config: ResolvedConfig,
  resolver: Resolver,
): Promise<{ names: string[]; files: string[] }> {
  const { init, parse } = await import('cjs-module-lexer')
  await init()
  const names = new Set<string>()
  const files = new Set([entry])
  for (const file of files) {
    const code = readText(file)
    const { exports, hasModuleSyntax } = await lexModule(code, file)
    const found = hasModuleSyntax
      ? {
          exports: exports.flatMap((item) => (item.type === 'reexport-all' ? [] : item.name)),
          reexports: exports.flatMap((item) => (item.type === 'reexport-all' ? item.from : [])),
        }
      : parse(code)
    for (const name of found.exports) names.add(name)
    // The lexer keeps only the last `module.exports = require(…)`, but any branch may be the one.
    const forwarded = [...code.matchAll(/\bmodule\.exports\s*=\s*require\((["'])(.+?)\1\)/g)].map(
      (match) => match[2],
    )
    for (const specifier of [...found.reexports, ...forwarded]) {
      const target = resolver.resolve(specifier, file, {
        ...config.resolve,
        isRequire: !hasModuleSyntax,
      })
      if (target && SCRIPT_FILE.test(target) && isFile(target)) files.add(target)
    }
  }
  return {
    names: [...names].filter((name) => name !== 'default' && name !== '__esModule'),
    files: [...files],
  }
}
