import { createRequire } from 'node:module'
import path from 'node:path'

const ownRequire = createRequire(import.meta.url)

/** Loads one of our dependencies on first use, where the caller cannot wait for `import()`. */
export function requireDependency<Module>(name: string): Module {
  return ownRequire(name) as Module
}

/** On Windows, Node finds the package around a file only by its native path. */
export function requireAt(file: string): NodeJS.Require {
  return createRequire(path.normalize(file))
}
