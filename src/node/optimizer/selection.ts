import path from 'node:path'
import { withoutQuery } from '../../shared/urls.ts'
import type { DepOptimizationOptions } from '../api/optimizer-options.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { isHtmlRequest } from '../base/file-kinds.ts'
import { fileSignature } from '../base/file-signature.ts'
import { isBareSpecifier } from '../base/module-url.ts'
import { splitPackageName } from '../base/specifiers.ts'
import { readText } from '../base/text.ts'
import type { Package } from '../resolver/packages.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { shapeOf } from '../syntax/commonjs-detection.ts'
import type { DependencyImport } from './dependencies.ts'
import { entryFormatOf, SCRIPT_FILE } from './entry-format.ts'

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
  { served, isHeld }: { served: Set<string>; isHeld(file: string): boolean },
): (found: DependencyImport) => boolean | Promise<boolean> {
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

  const packageOf = (file: string): Package | undefined =>
    resolver.packages.around(path.posix.dirname(withoutQuery(file)))

  /**
   * Frameworks exclude a package so that their plugins see its code, and all that it imports. What
   * the app may import too is bundled, or it would have two instances.
   */
  function staysWithImporter({ written, importer, file }: DependencyImport): boolean {
    const { optimizeDeps, root } = config
    if (!optimizeDeps.exclude?.length) return false
    const owner = packageOf(file)
    if (owner && served.has(owner.folder)) return true
    const from = importer && resolver.isInstalled(importer) && packageOf(importer)
    if (!from || !owner) return false
    // A package's entries share files, so one that is excluded takes the others along.
    if (optimizeDeps.exclude.some((each) => each.startsWith(`${owner.manifest.name}/`)))
      return !isHeld(file)
    if (!served.has(from.folder) && !isExcluded(String(from.manifest.name), optimizeDeps))
      return false
    const { dependencies, devDependencies } = resolver.packages.around(root)?.manifest ?? {}
    const [name] = splitPackageName(written)
    return !(name in { ...Object(dependencies), ...Object(devDependencies) }) && !isHeld(file)
  }

  async function bundlesUnlessModule(file: string): Promise<boolean> {
    const isModule = (await entryFormatOf(file, config, resolver)) === 'module'
    if (isModule) served.add(packageOf(file)!.folder)
    return !isModule
  }

  return (found) => {
    const { written, specifier, importer, file } = found
    const options = config.optimizeDeps
    if (options.noDiscovery || file.includes('?') || !isBundleable(file, options)) return false
    const isNamed = isBareSpecifier(written)
    if (isNamed && (isExcluded(written, options) || isExcluded(specifier, options))) return false
    if (isNamed && resolver.isInstalled(file))
      return !staysWithImporter(found) || bundlesUnlessModule(file)
    // A request for a file by its URL may come from a classic script, which wants it unchanged.
    if (!isNamed && (!importer || isHtmlRequest(importer))) return false
    if (file.endsWith('.cjs')) return isCommonJs(file)
    if (!file.endsWith('.js') || !resolver.isInOtherPackage(file)) return false
    return isCommonJs(file)
  }
}
