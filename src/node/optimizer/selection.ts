import type { DepOptimizationOptions } from '../api/optimizer-options.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { isHtmlRequest } from '../base/file-kinds.ts'
import { fileSignature } from '../base/file-signature.ts'
import { isBareSpecifier } from '../base/module-url.ts'
import { readText } from '../base/text.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { shapeOf } from '../syntax/commonjs-detection.ts'
import type { ResolvedImport } from './dependencies.ts'
import { SCRIPT_FILE } from './entry-format.ts'

/** Whether esbuild can take the file. Any other is served through the plugins. */
export function isBundleable(file: string, { extensions }: DepOptimizationOptions): boolean {
  return (
    SCRIPT_FILE.test(file) || (extensions?.some((extension) => file.endsWith(extension)) ?? false)
  )
}

export function isExcluded(specifier: string, { exclude }: DepOptimizationOptions): boolean {
  return (
    exclude?.some(
      (name) => specifier === name || specifier.startsWith(`${name.replace(/\/$/, '')}/`),
    ) ?? false
  )
}

/**
 * Decides which imports are pre-bundled: an installed package that is imported by name, and
 * CommonJS in a linked package or a `.cjs` file, which a browser cannot run as it is.
 */
export function createSelection(
  config: ResolvedConfig,
  resolver: Resolver,
): (found: ResolvedImport) => boolean | Promise<boolean> {
  const formats = new Map<string, { stamp: string; isCommonJs: Promise<boolean> }>()

  function isCommonJs(file: string): Promise<boolean> {
    const stamp = fileSignature(file)
    let known = formats.get(file)
    if (!known || known.stamp !== stamp) {
      known = {
        stamp,
        isCommonJs: shapeOf(readText(file)).then(({ format }) => format === 'commonjs'),
      }
      formats.set(file, known)
    }
    return known.isCommonJs
  }

  return ({ written, specifier, importer, file }) => {
    const options = config.optimizeDeps
    if (options.noDiscovery || file.includes('?') || !isBundleable(file, options)) return false
    const isNamed = isBareSpecifier(written)
    if (isNamed && (isExcluded(written, options) || isExcluded(specifier, options))) return false
    if (isNamed && resolver.isInstalled(file)) return true
    // A request for a file by its URL may come from a classic script, which wants it unchanged.
    if (!isNamed && (!importer || isHtmlRequest(importer))) return false
    if (file.endsWith('.cjs')) return isCommonJs(file)
    if (!file.endsWith('.js') || !resolver.isInOtherPackage(file)) return false
    return isCommonJs(file)
  }
}
