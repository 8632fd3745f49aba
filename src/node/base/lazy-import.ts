/** Runs a function with a module. It is synchronous from the moment the module has loaded. */
export type WithModule<Module> = <Result>(
  use: (module: Module) => Result | Promise<Result>,
) => Result | Promise<Result>

/** Keeps a heavy module out of start-up, without a promise for each later call of a hot hook. */
export function lazyImport<Module>(load: () => Promise<Module>): WithModule<Module> {
  let loaded: Module | undefined
  return (use) => (loaded ? use(loaded) : load().then((module) => use((loaded = module))))
}
