import type { ResolvedConfig } from '../api/plugin-api.ts'
import { fileSignature } from '../base/file-signature.ts'
import type { Resolver } from '../resolver/resolver.ts'
import type { Dependency } from './dependencies.ts'

/** An import of one package by another, and the file it led to. Null when it led nowhere. */
export type Link = [specifier: string, importer: string, isRequire: boolean, file: string | null]

/** What the cache keeps about a bundle. No two bundles in use share an input. */
export interface BundleRecord {
  /** A digest of the outputs, and the name of their folder. */
  hash: string
  /** As they were when it was made. */
  entries: Dependency[]
  /** The stamp of each file that was bundled. */
  inputs: Record<string, string>
  /** The stamp of each `package.json` that governs an input. */
  manifests: Record<string, string>
  links: Link[]
  /** The digest of each script, by name. */
  scripts: Record<string, string>
  /** The size of each source map, by its script's name. */
  mapSizes: Record<string, number>
  readsEnv: boolean
}

export interface Bundle extends BundleRecord {
  /** In memory, so that a URL keeps working whatever happens to the cache folder. */
  code: Map<string, Buffer | string>
  /** Present until the bundle is in the cache. */
  unsavedMaps?: Map<string, Uint8Array>
}

/** The folder in ids and URLs. It is not on disk: the store keeps a folder for each bundle. */
export function depsFolderOf(config: ResolvedConfig): string {
  return `${config.cacheDir}/deps`
}

/** A file that makes the bundle out of date, or undefined when bundling again would change nothing. */
export function findChange(
  bundle: BundleRecord,
  config: ResolvedConfig,
  resolver: Resolver,
): string | undefined {
  for (const stamps of [bundle.inputs, bundle.manifests]) {
    for (const file in stamps) if (fileSignature(file) !== stamps[file]) return file
  }
  const entryLinks = bundle.entries.map(
    ({ specifier, importer, file }) => [specifier, importer, false, file] as const,
  )
  for (const [specifier, importer, isRequire, file] of [...entryLinks, ...bundle.links]) {
    try {
      const now = resolver.resolve(specifier, importer, { ...config.resolve, isRequire }) ?? null
      if (now !== file) return now ?? specifier
    } catch {
      // A manifest is broken, perhaps half written. Bundling again reports it.
      return specifier
    }
  }
  return undefined
}

export function sharesInputs(one: BundleRecord, other: BundleRecord): boolean {
  return Object.keys(one.inputs).some((file) => file in other.inputs)
}
