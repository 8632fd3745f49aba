import { createRequire } from 'node:module'

/** Loads one of our dependencies on first use, where the caller cannot wait for `import()`. */
export function requireDependency<Module>(name: string): Module {
  return createRequire(import.meta.url)(name) as Module
}
