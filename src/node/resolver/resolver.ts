import path from 'node:path'
import { FS_PREFIX, splitQuery, withoutQuery } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { ProjectError } from '../base/diagnostics.ts'
import { DiskClock } from '../base/disk-clock.ts'
import { isBareSpecifier, pathOfFsUrl } from '../base/module-url.ts'
import {
  isAbsolutePath,
  isDirectory,
  isInNodeModules,
  isInside,
  joinPath,
  normalizePath,
  pathOfFileUrl,
} from '../base/paths.ts'
import { isRelativeSpecifier, splitPackageName } from '../base/specifiers.ts'
import { replacementOfFile, replacementOfPackage, type Replacement } from './browser-field.ts'
import { createFileFinder } from './file-finder.ts'
import { besideMain } from './legacy-entry.ts'
import { packageEntryError } from './package-errors.ts'
import { createPackages, type Package, type Packages } from './packages.ts'
import { createPathResolver } from './path-resolver.ts'
import { EMPTY_MODULE_ID, type ResolveSettings } from './settings.ts'
import { matchExports, matchSubpath, type HasCondition } from './subpath-map.ts'
import { createTsconfigs } from './tsconfig.ts'

type Lookup<Result> = (
  specifier: string,
  importer: string | undefined,
  settings: ResolveSettings,
) => Result | undefined

/** Every answer is checked against the disk, so a file that comes or goes is seen at once. */
export interface Resolver {
  /**
   * The file that a specifier names, with the specifier's query, or `EMPTY_MODULE_ID`.
   * Aliases are not applied. Undefined when there is no such file.
   */
  resolve: Lookup<string>
  /** The error for a bare specifier that does not resolve although its package is there. */
  explainMiss: Lookup<ProjectError>
  /** The name that a `#` import stands for, if that is no file of its package. */
  packageBehind: Lookup<string>
  /** The absolute form of a glob that starts with a `#` import or a tsconfig path. */
  resolvePattern: Lookup<string>
  /** Whether a file belongs to an installed package, also when the project itself lies in one. */
  isInstalled(file: string): boolean
  /** Whether a file lies outside the package that holds the root. CommonJS is looked for there. */
  isInOtherPackage(file: string): boolean
  packages: Packages
  /** Drops what a change to this file has made wrong. */
  noteChange(file: string): void
  clearCache(): void
}

/**
 * While `isBundling`, thousands of imports lead into the same installed packages. What was found in
 * those is then trusted for a second. A miss still asks the disk.
 */
export function createResolver(
  config: Pick<ResolvedConfig, 'root' | 'isProduction' | 'tsconfig'>,
  isBundling = (): boolean => false,
): Resolver {
  // Tools generate files in `node_modules/.name`.
  const isSteady = (folder: string): boolean =>
    isBundling() && isInstalled(folder) && !/\/node_modules\/(?!\.pnpm\/)[._]/.test(folder)
  const finder = createFileFinder(new DiskClock(config.root), isSteady)
  const packages = createPackages(isSteady)
  const tsconfigs = createTsconfigs(config.tsconfig)
  const paths = createPathResolver(finder, packages, conditionsOf)

  function conditionsOf({ conditions, isRequire }: ResolveSettings): HasCondition {
    return (condition) =>
      condition === (isRequire ? 'require' : 'import') ||
      conditions.includes(condition) ||
      (condition === (config.isProduction ? 'production' : 'development') &&
        conditions.includes('development|production'))
  }

  const isInstalled = (file: string): boolean =>
    isInNodeModules(isInside(config.root, file) ? file.slice(config.root.length) : file)

  /** A virtual importer has no folder, and imports as a file in the root would. */
  function folderOf(importer: string | undefined): string {
    if (!importer || !isAbsolutePath(importer)) return config.root
    return path.posix.dirname(normalizePath(withoutQuery(importer)))
  }

  function findPackage(
    name: string,
    folder: string,
    settings: ResolveSettings,
  ): Package | undefined {
    const deduped = settings.dedupe.includes(name) && packages.find(name, config.root)
    if (deduped) return deduped
    const owner = packages.around(folder)
    if (owner?.manifest.name === name && owner.manifest.exports) return packages.at(owner.folder)
    // An id such as `/@virtual/a.js` looks like a path, but its folder is not on disk.
    return (
      packages.find(name, folder) ??
      (isDirectory(folder) ? undefined : packages.find(name, config.root))
    )
  }

  function resolveReplacement(
    replacement: Replacement,
    owner: Package,
    settings: ResolveSettings,
  ): string | undefined {
    if (replacement === false) return EMPTY_MODULE_ID
    const asPackage = replacement[0] !== '.' && resolvePackage(replacement, owner.folder, settings)
    return asPackage || paths.resolve(path.posix.join(owner.folder, replacement), settings)
  }

  function resolveWithin(
    owner: Package | undefined,
    target: string,
    settings: ResolveSettings,
    isFromOutside = false,
  ): string | undefined {
    const replacement = replacementOfFile(owner, target, settings, isFromOutside)
    if (owner && replacement !== undefined) return resolveReplacement(replacement, owner, settings)
    return paths.resolve(target, settings)
  }

  function resolvePackage(
    specifier: string,
    folder: string,
    settings: ResolveSettings,
  ): string | undefined {
    const [name, subpath] = splitPackageName(specifier)
    const found = findPackage(name, folder, settings)
    if (!found) return undefined
    const { exports } = found.manifest
    const exported = matchExports(exports, subpath, conditionsOf(settings))
    const file = exported && resolveWithin(found, joinPath(found.folder, exported), settings)
    if (file) return file
    // A stylesheet asks for the `style` field of a package whose `exports` know only scripts.
    if (subpath === '.' || subpath === './') return paths.mainOf(found, settings)
    if (exports != null) return undefined
    const target = path.posix.join(found.folder, subpath)
    const twin = settings.mainFields.includes('jsnext:main') && besideMain(found, target)
    return (twin && paths.resolve(twin, settings)) || resolveWithin(found, target, settings, true)
  }

  function resolvePrivate(
    specifier: string,
    folder: string,
    settings: ResolveSettings,
  ): string | undefined {
    const nearest = packages.around(folder)
    const owner = nearest && packages.at(nearest.folder)
    const target = matchSubpath(owner?.manifest.imports, specifier, conditionsOf(settings))
    return owner && target ? resolveReplacement(target, owner, settings) : undefined
  }

  function targetsByTsconfig(
    specifier: string,
    importer: string | undefined,
    settings: ResolveSettings,
  ): string[] {
    if (!settings.tsconfigPaths) return []
    const file =
      importer && isAbsolutePath(importer) ? withoutQuery(importer) : `${config.root}/index.ts`
    return isInstalled(file) ? [] : (tsconfigs.forImporter(file)?.targetsOf(specifier) ?? [])
  }

  function resolveRooted(specifier: string, settings: ResolveSettings): string | undefined {
    if (specifier.startsWith(FS_PREFIX)) return paths.resolve(pathOfFsUrl(specifier), settings)
    const asPath = (): string | undefined => paths.resolve(normalizePath(specifier), settings)
    if (specifier[0] !== '/') return asPath()
    // With the root `/app`, `/app/a.js` is a path first, and may still be the URL of `/app/app/a.js`.
    const isPathFirst = isInside(config.root, specifier)
    return (
      (isPathFirst && asPath()) ||
      paths.resolve(path.posix.join(config.root, specifier), settings) ||
      (isPathFirst ? undefined : asPath())
    )
  }

  function resolveFile(
    specifier: string,
    importer: string | undefined,
    settings: ResolveSettings,
  ): string | undefined {
    if (specifier[0] === '/' || isAbsolutePath(specifier)) return resolveRooted(specifier, settings)
    const folder = folderOf(importer)
    const isRelative = isRelativeSpecifier(specifier)
    if (isRelative || settings.preferRelative) {
      // `.` and `..` name a folder, never a file beside it with that folder's name.
      const target = joinPath(
        folder,
        /(?:^|\/)\.\.?$/.test(specifier) ? `${specifier}/` : specifier,
      )
      const found = resolveWithin(packages.around(folder), target, settings)
      if (found || isRelative) return found
    }
    for (const target of targetsByTsconfig(specifier, importer, settings)) {
      const mapped = paths.resolve(target, settings)
      if (mapped) return mapped
    }
    if (specifier[0] === '#') return resolvePrivate(specifier, folder, settings)
    if (!isBareSpecifier(specifier)) return undefined
    const owner = packages.around(folder)
    const replacement = replacementOfPackage(owner, specifier, settings)
    if (owner && replacement !== undefined) return resolveReplacement(replacement, owner, settings)
    return resolvePackage(specifier, folder, settings)
  }

  function clearCache(): void {
    finder.clear()
    packages.clear()
    tsconfigs.clear()
  }

  return {
    resolve(specifier, importer, settings) {
      const [name, query] = splitQuery(
        specifier.startsWith('file://') ? idOfFileUrl(specifier) : specifier,
      )
      if (!name || name.includes('\0')) return undefined
      const file = resolveFile(name, importer, settings)
      if (file) return file === EMPTY_MODULE_ID ? file : file + query
      // A `#` is part of a name if such a file exists, and otherwise starts a fragment.
      const fragment = name.lastIndexOf('#')
      const whole =
        fragment > 0 &&
        name[fragment - 1] !== '/' &&
        !name.includes('/', fragment) &&
        resolveFile(name.slice(0, fragment), importer, settings)
      return whole ? whole + name.slice(fragment) + query : undefined
    },
    explainMiss(specifier, importer, settings) {
      const bare = withoutQuery(specifier)
      const found = findPackage(splitPackageName(bare)[0], folderOf(importer), settings)
      return found && packageEntryError(found, bare, importer, conditionsOf(settings))
    },
    packageBehind(specifier, importer, settings) {
      const { imports } = packages.around(folderOf(importer))?.manifest ?? {}
      const target = matchSubpath(imports, specifier, conditionsOf(settings))
      return target && isBareSpecifier(target) ? target : undefined
    },
    resolvePattern(pattern, importer, settings) {
      const owner = packages.around(folderOf(importer))
      const target = matchSubpath(owner?.manifest.imports, pattern, conditionsOf(settings))
      if (owner && target?.[0] === '.') return path.posix.join(owner.folder, target)
      return targetsByTsconfig(pattern, importer, settings).find((each) =>
        isDirectory(each.replace(/\/[^/]*[*{].*$/, '')),
      )
    },
    isInstalled,
    isInOtherPackage: (file) =>
      packages.around(path.posix.dirname(file))?.folder !== packages.around(config.root)?.folder,
    packages,
    noteChange(file) {
      finder.doubt()
      if (file.endsWith('/package.json') || tsconfigs.dependsOn(file)) clearCache()
    },
    clearCache,
  }
}

function idOfFileUrl(href: string): string {
  const url = new URL(href)
  return pathOfFileUrl(url) + url.search
}
