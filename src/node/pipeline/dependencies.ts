/** What the pipeline asks about pre-bundled dependencies. The optimizer answers. */
export interface Dependencies {
  isDependency(id: string): boolean
  needsInterop(id: string): boolean | Promise<boolean>
  /** A module with the named exports of a CommonJS dependency, for `export *`. */
  starExportsId(id: string): string
  /** The id with the version of its bundle. */
  currentId(id: string): string | Promise<string>
}
