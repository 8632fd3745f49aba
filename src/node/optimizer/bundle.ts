import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { Dependency, DependencyImport } from './dependencies.ts'

/** An import of one package by another, and the file it led to. Null when it led nowhere. */
export type Link = [specifier: string, importer: string, isRequire: boolean, file: string | null]

/** A file's signature, and a digest for when only the signature changes, as with a new hard link. */
export type Stamp = [signature: string, digest: string]

/** An export and where its value is: a variable of the chunk, or a property of one. */
export type Binding = [name: string, variable?: string, property?: string]

/** How to run one file of a chunk and read its exports. All names are exports of the chunk. */
export interface HeldFile {
  /** A function that runs the file once. For CommonJS it returns `module.exports`. */
  run: string
  /** It reaches a top-level await. Its function then runs none of its imports that do: see `asyncModules`. */
  isAsync?: boolean
  /** Absent for CommonJS. */
  exports?: Binding[]
  /** Its re-exports of modules that the server serves. */
  forwards?: [name: string, external: string, imported: string][]
  /** The keys behind those of its `export *` whose names are known only at run time. */
  stars?: string[]
  /** It stands for a module that the server serves. This is what follows `from` in an import. */
  external?: string
  /** Under this key, the chunk finds that module's namespace. */
  tableKey?: string
  /** The keys of those imports through which it reaches such a module. */
  needs?: string[]
}

/** By key: a file's path, or `namespace:path` for a module that is not on disk. */
export type HeldFiles = Record<string, HeldFile>

/** What the cache keeps about one run of esbuild. No two bundles in use hold the same file. */
export interface BundleRecord {
  /** A digest of the outputs. It is the same in every checkout. */
  hash: string
  /** Its chunk's file name, without `.js`. Plugins that patch a package look for it there. */
  label: string
  /** The earlier bundles whose files it takes. */
  uses: string[]
  /** As they were when it was made, each with its module's code and its share of the chunk. */
  entries: { dependency: Dependency; code: string; bytes: number }[]
  /** By name, the code of the modules that run its files with a top-level await in their turn. */
  asyncModules: Record<string, string>
  /** The files that its code loads with `import()`. They are bundled when that happens. */
  lazyImports: DependencyImport[]
  /** The files that were read, and the `package.json` of each. */
  inputs: Record<string, Stamp>
  links: Link[]
  /** It, or a bundle that it uses, reads `import.meta.env`. */
  readsEnv: boolean
}

/** The large parts are read from the cache on first use. They are undefined when it is damaged. */
export interface Bundle extends BundleRecord {
  /** Defines a function for each file, and runs none. */
  chunk(): string | undefined
  files(): HeldFiles | undefined
}

/** The folder in ids and URLs. It is not on disk. */
export function depsFolderOf(config: Pick<ResolvedConfig, 'cacheDir'>): string {
  return `${config.cacheDir}/deps`
}
