import type { Awaitable } from '../base/promises.ts'

/** One export of a dependency, as a module. `position` is its turn among the others. */
interface BarrelMember {
  id: string
  position: number
}

/** What the pipeline asks about pre-bundled dependencies. The optimizer answers. */
export interface Dependencies {
  /** Whether the id names a dependency's module or a chunk. */
  isDependency(id: string): boolean
  /** A chunk holds packages' files, and runs none until a dependency's module says so. */
  isChunk(id: string): boolean
  needsInterop(id: string): boolean | Promise<boolean>
  /** Whether a test runner may put an ES module of its own in a dependency's place. */
  mayBeMocked(): boolean
  /** False when `memberOf` would find no name. */
  hasMembers(id: string): Awaitable<boolean>
  /** The module to import one name from, if that is better than the dependency's own. */
  memberOf(id: string, name: string): Awaitable<BarrelMember | undefined>
  /** A module with the named exports of a CommonJS dependency, for `export *`. */
  starExportsId(id: string): string
  /** A module whose export `namespace` is the dependency's, for `import()`. */
  namespaceId(id: string): string
  /** A page is about to ask for this dependency. */
  expect(id: string): void
  /** The id with the version of its bundle. */
  currentId(id: string): string | Promise<string>
  /** Makes a chunk's source map. True when the chunk must be loaded again to have it. */
  prepareMap(id: string): Promise<boolean>
}

/** For an environment that pre-bundles nothing. */
export const NO_DEPENDENCIES: Dependencies = {
  isDependency: () => false,
  isChunk: () => false,
  needsInterop: () => false,
  mayBeMocked: () => false,
  hasMembers: () => false,
  memberOf: () => undefined,
  starExportsId: (id) => id,
  namespaceId: (id) => id,
  expect() {},
  currentId: (id) => id,
  prepareMap: async () => false,
}
