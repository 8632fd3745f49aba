import type { PluginContext } from 'rollup'
import { isAbsolutePath, normalizePath } from '../../base/paths.ts'

/**
 * The absolute form of a pattern that starts with an alias, a `#` import or a tsconfig path.
 * The `custom` option tells resolvers that no file has this name.
 */
export async function resolvePattern(
  context: Pick<PluginContext, 'resolve'>,
  pattern: string,
  importer: string,
): Promise<string | undefined> {
  const custom = { 'vite:import-glob': { isSubImportsPattern: pattern[0] === '#' } }
  const resolved = await context.resolve(pattern, importer, { custom })
  return resolved && isAbsolutePath(resolved.id) ? normalizePath(resolved.id) : undefined
}
