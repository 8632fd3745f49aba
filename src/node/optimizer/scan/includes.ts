import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { splitPackageName } from '../../base/specifiers.ts'
import { isPlainObject } from '../../base/values.ts'
import { createFilter } from '../../base/filter.ts'
import { isAbsolutePath, normalizePath, realPathOf } from '../../base/paths.ts'
import { matchAlias } from '../../resolver/aliases.ts'
import type { Package } from '../../resolver/packages.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import { bestPattern } from '../../resolver/subpath-map.ts'
import type { DependencyImport } from '../dependencies.ts'
import { isBundleable } from '../selection.ts'

/** What `optimizeDeps.include` names: `name`, `outer > inner`, or a glob such as `name/icons/*`. */
export async function resolveIncludes(
  config: ResolvedConfig,
  resolver: Resolver,
): Promise<DependencyImport[]> {
  const found: DependencyImport[] = []
  // Plugins know a file that is imported by its path by that path. An import by name bundles it.
  const isLeftToImports = (item: string): boolean =>
    isAbsolutePath(item) &&
    resolver.isInstalled(normalizePath(item)) &&
    !config.optimizeDeps.noDiscovery
  for (const item of config.optimizeDeps.include ?? []) {
    if (isLeftToImports(item)) continue
    const steps = item.split('>').map((step) => step.trim())
    const last = steps.pop()!
    let folder = config.root
    for (const name of steps) {
      const outer = resolver.packages.find(name, folder)?.folder ?? folder
      folder = (!config.resolve.preserveSymlinks && realPathOf(outer)) || outer
    }
    const importer = `${folder}/package.json`
    const isGlob = /[*{]/.test(last)
    const owner = isGlob && resolver.packages.find(splitPackageName(last)[0], folder)
    const countBefore = found.length
    for (const written of owner ? await expandGlob(last, owner) : [last]) {
      const specifier = matchAlias(config.resolve.alias, written)?.specifier ?? written
      const file = resolver.resolve(specifier, importer, config.resolve)
      if (file && isBundleable(file, config.optimizeDeps))
        found.push({ written, specifier, importer, file })
    }
    if (found.length === countBefore) {
      config.logger.warnOnce(
        `optimizeDeps.include names "${item}", which is no script of an installed package. Install it, or remove it from the list.`,
      )
    }
  }
  return found
}

async function expandGlob(pattern: string, { folder, manifest }: Package): Promise<string[]> {
  const [name, subpath] = splitPackageName(pattern)
  const { glob } = await import('tinyglobby')
  const files = (await glob('**', { cwd: folder, ignore: ['**/node_modules'] })).map(
    (file) => `./${file}`,
  )
  const subpaths = isPlainObject(manifest.exports)
    ? exportedSubpaths(manifest.exports, files)
    : files
  const matches = createFilter(subpath.slice(2), null, { resolve: false })
  return [...new Set(subpaths)]
    .filter((each) => matches(each.slice(2)))
    .map((each) => name + each.slice(1))
}

/** Reads each pattern backwards, from the files that fit its targets to their public names. */
function exportedSubpaths(exports: Record<string, unknown>, files: string[]): string[] {
  return Object.entries(exports).flatMap(([key, value]) => {
    if (!key.includes('*')) return key
    const targets = targetsOf(value)
    return files.flatMap((file) => {
      const match = bestPattern(targets, file)
      return match ? key.replace('*', () => match.rest) : []
    })
  })
}

function targetsOf(value: unknown): string[] {
  return typeof value === 'string' ? [value] : Object.values(value ?? {}).flatMap(targetsOf)
}
