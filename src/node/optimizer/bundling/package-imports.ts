import path from 'node:path'
import { isInside } from '../../base/paths.ts'
import { isPlainObject } from '../../base/values.ts'
import { applyAliases } from '../../resolver/id-resolver.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import { EMPTY_MODULE_ID } from '../../resolver/settings.ts'
import type { Link } from '../bundle.ts'
import { isExcluded } from '../selection.ts'
import type { BundlerSettings } from './settings.ts'

export interface PackageImport {
  /** With any alias applied. */
  specifier: string
  id: string | undefined
  /** For a package that is served file by file: how the server is to import it. */
  keptOutAs?: string
}

/** Resolves imports as the dev server does, for one run of esbuild. */
export interface PackageImports {
  resolve(written: string, importer: string, isRequire: boolean): Promise<PackageImport>
  isMappedToNothing(file: string): boolean
  /** Where each import of another package led. */
  links(): Link[]
}

export const NOT_A_PATH = /^[^./]/

export function createPackageImports(
  settings: BundlerSettings,
  resolver: Resolver,
  served: string[],
): PackageImports {
  /** All files of a package find another package in the same place. */
  const links = new Map<string, Link>()

  function lookUp(specifier: string, importer: string, isRequire: boolean): Link {
    const id = resolver.resolve(specifier, importer, { isRequire, ...settings.resolve })
    return [specifier, importer, isRequire, id ?? null]
  }

  function linkOf(specifier: string, importer: string, isRequire: boolean): Link {
    const owner = resolver.packages.around(path.posix.dirname(importer))?.folder
    const key = `${specifier} ${isRequire} ${owner ?? importer}`
    if (!links.has(key)) links.set(key, lookUp(specifier, importer, isRequire))
    return links.get(key)!
  }

  return {
    async resolve(written, importer, isRequire) {
      const specifier =
        (await applyAliases(written, importer, settings.resolve, resolver)) ?? written
      const isKeptOut = isExcluded(written, settings.optimizeDeps)
      const find = NOT_A_PATH.test(written) && specifier[0] !== '.' ? linkOf : lookUp
      const id = find(specifier, importer, isRequire && !isKeptOut)[3] ?? undefined
      const isServed =
        id &&
        !isRequire &&
        NOT_A_PATH.test(written) &&
        served.some((folder) => isInside(folder, id))
      if (!isKeptOut) return { specifier, id, keptOutAs: isServed ? id : undefined }
      const isSameFromRoot = id === resolver.resolve(specifier, undefined, settings.resolve)
      return { specifier, id, keptOutAs: id && !isSameFromRoot ? id : written }
    },
    isMappedToNothing: (file) =>
      mapsToNothing(resolver.packages.around(path.posix.dirname(file))?.manifest.browser) &&
      lookUp(`./${path.posix.basename(file)}`, file, false)[3] === EMPTY_MODULE_ID,
    links: () => [...links.values()],
  }
}

function mapsToNothing(browser: unknown): boolean {
  return isPlainObject(browser) && Object.values(browser).includes(false)
}
