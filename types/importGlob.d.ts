// oxlint-disable no-explicit-any -- users' code reads these values without narrowing
export interface ImportGlobOptions<Eager extends boolean, As extends string> {
  /** Import the files at once, instead of giving functions that import them. */
  eager?: Eager
  /** Give this one export of each file. */
  import?: string
  /** Added to each import, such as `'?raw'`. */
  query?: string | Record<string, string | number | boolean>
  /** The folder in which relative patterns and the keys start. */
  base?: string
  /** Also match in `node_modules`, and names that start with a dot. */
  exhaustive?: boolean
  /** True by default. */
  caseSensitive?: boolean
  /** @deprecated Use `query`, with `import: 'default'`. */
  as?: As
}

export type GeneralImportGlobOptions = ImportGlobOptions<boolean, string>

/** What each value of `as` imports. */
export interface KnownAsTypeMap {
  raw: string
  url: string
  worker: Worker
}

type Patterns = string | string[]
type Loaders<Module> = Record<string, () => Promise<Module>>

/** `import.meta.glob`. */
export interface ImportGlobFunction {
  /** The options give the result's type. */
  <
    Eager extends boolean,
    As extends string,
    Module = As extends keyof KnownAsTypeMap ? KnownAsTypeMap[As] : unknown,
  >(
    patterns: Patterns,
    options?: ImportGlobOptions<Eager, As>,
  ): [Eager] extends [true] ? Record<string, Module> : Loaders<Module>
  /** The caller gives the type of each module. */
  <Module>(patterns: Patterns, options?: ImportGlobOptions<false, string>): Loaders<Module>
  <Module>(patterns: Patterns, options: ImportGlobOptions<true, string>): Record<string, Module>
}

/** `import.meta.globEager`. */
export type ImportGlobEagerFunction = <Module = Record<string, any>>(
  patterns: Patterns,
  options?: Omit<GeneralImportGlobOptions, 'eager'>,
) => Record<string, Module>
