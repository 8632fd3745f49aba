import { createRequire } from 'node:module'
import type * as Esbuild from 'esbuild'

/**
 * A copy of esbuild with a child process of its own. Stopping that process gives back the memory
 * that bundling took and ends a bundle at once, without harm to other users of esbuild.
 */
export function startEsbuild(): typeof Esbuild {
  const esbuild = loadCopy()
  // Its process starts while the first modules are still being compiled.
  esbuild.transform('').catch(() => {})
  return esbuild
}

function loadCopy(): typeof Esbuild {
  const require = createRequire(import.meta.url)
  const file = require.resolve('esbuild')
  const shared = require.cache[file]
  delete require.cache[file]
  try {
    return require(file) as typeof Esbuild
  } finally {
    if (shared) require.cache[file] = shared
    else delete require.cache[file]
  }
}
